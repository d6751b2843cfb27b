import { copyFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { connect } from 'node:net';
import { expect, test } from 'vitest';
import { explain } from '../../src/model/errors.js';
import { GuardedResolver } from '../../src/net/resolver.js';
import { makeCertificates } from '../support/certificates.js';
import { createClient, failureOf } from '../support/client.js';
import { httpTool, inlineManual, startApi } from '../support/fixtures.js';

async function startSecureApi(options = {}) {
  const { files, ...pem } = makeCertificates();
  const api = await startApi(
    ({ socket }) => ({ client: socket.getPeerCertificate().subject?.CN ?? null }),
    (listener) => createServer({ ...pem, ...options }, listener),
  );
  return { files, port: api.port, url: `https://127.0.0.1:${api.port}` };
}

const callWith = async (url, entry, env = {}) =>
  (await createClient([inlineManual('m', [httpTool('t', url)], entry)], { env })).callTool('m.t');

test('a private authority is trusted once it is named, and the error says how', async () => {
  const { url, files } = await startSecureApi();
  expect(explain(await failureOf(callWith(url, { verify_ssl: false })))).toMatch(
    /not from an authority that we trust.*ca_file/,
  );
  expect(await callWith(url, { tls: { ca_file: files.ca_file } })).toEqual({ client: null });
});

test('a certificate file that was missing is read once it is there', async () => {
  const { url, files } = await startSecureApi();
  const ca_file = `${files.ca_file}.later`;
  const client = await createClient([inlineManual('m', [httpTool('t', url)], { tls: { ca_file } })]);
  expect((await failureOf(client.callTool('m.t'))).code).toBe('FILE_ERROR');
  copyFileSync(files.ca_file, ca_file);
  expect(await client.callTool('m.t')).toEqual({ client: null });
});

test('a client certificate is presented', async () => {
  const { url, files } = await startSecureApi({ requestCert: true });
  expect((await failureOf(callWith(url, { tls: { ca_file: files.ca_file } }))).code).toBe('CONNECTION_FAILED');
  expect(await callWith(url, { tls: files })).toEqual({ client: 'leaf' });
});

test('HTTP goes through HTTP_PROXY, with its credentials, unless NO_PROXY says otherwise', async () => {
  const [api, proxy] = [await startApi(() => 'direct'), await startApi(() => 'proxied')];
  const HTTP_PROXY = `http://ann:pw@127.0.0.1:${proxy.port}`;
  expect(await callWith(`${api.url}/a`, {}, { HTTP_PROXY })).toBe('proxied');
  expect(proxy.requests).toMatchObject([
    { url: `${api.url}/a`, headers: { 'proxy-authorization': `Basic ${btoa('ann:pw')}` } },
  ]);
  expect(await callWith(api.url, {}, { HTTP_PROXY, NO_PROXY: '127.0.0.1' })).toBe('direct');
});

test('HTTPS is tunnelled through HTTPS_PROXY, with the certificates of the manual', async () => {
  const { url, port, files } = await startSecureApi({ requestCert: true });
  const proxy = await startApi();
  const tunnels = [];
  proxy.server.on('connect', (request, socket) => {
    tunnels.push(request.url);
    const target = connect(port, '127.0.0.1', () => socket.write('HTTP/1.1 200 OK\r\n\r\n'));
    for (const [from, to] of [
      [socket, target],
      [target, socket],
    ])
      from.on('error', () => to.destroy()).pipe(to);
  });
  expect(await callWith(url, { tls: files }, { https_proxy: proxy.url })).toEqual({ client: 'leaf' });
  expect(tunnels).toEqual([`127.0.0.1:${port}`]);
});

test('a proxy variable that holds no address is named, and not repeated', async () => {
  const api = await startApi();
  const error = await failureOf(callWith(api.url, {}, { HTTP_PROXY: 'http://ann:pass/word@127.0.0.1:1' }));
  expect(error.message).toBe('HTTP_PROXY or HTTPS_PROXY holds no address that can be used.');
});

test('a proxy may pick any address of a name, so each is judged', async () => {
  const addresses = ['93.184.216.34', '127.0.0.1'].map((address) => ({ address, family: 4 }));
  const resolver = new GuardedResolver(async () => addresses);
  await expect(resolver.checkForProxy('mixed.test', 'public')).rejects.toThrow('is a loopback address');
  await expect(resolver.checkForProxy('mixed.test', 'loopback')).resolves.toBeUndefined();
});
