import { createServer as createHttpServer } from 'node:http';
import { createServer } from 'node:https';
import { connect } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { explain } from '../../../src/model/errors.js';
import { startGrpc } from '../../protocols/grpc/server.js';
import { startSocketServer } from '../../protocols/websocket/server.js';
import { makeCertificates } from '../../support/certificates.js';
import { createClient, failureOf } from '../../support/client.js';
import { startApi } from '../../support/fixtures.js';
import { clientWithTool } from '../../support/streams.js';

/** A proxy that joins each tunnel to the loopback port that it names, or answers with `status`, or with nothing. */
async function startProxy({ status = 200, create = createHttpServer } = {}) {
  const proxy = await startApi(undefined, create);
  const [tunnels, sockets] = [[], new Set()];
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
  });
  proxy.server.on('connect', ({ url, headers }, socket) => {
    tunnels.push({ url, login: headers['proxy-authorization'] });
    sockets.add(socket.on('error', () => {}).on('end', () => sockets.delete(socket)));
    if (!status) return socket.resume();
    if (status !== 200) return socket.end(`HTTP/1.1 ${status} No\r\n\r\n`);
    const target = connect(Number(url.split(':').at(-1)), '127.0.0.1', () => socket.write('HTTP/1.1 200 OK\r\n\r\n'));
    target.on('error', () => socket.destroy());
    socket.pipe(target).pipe(socket);
  });
  return { ...proxy, tunnels, sockets };
}

/** Behind a proxy, no name resolves on this machine. */
const unresolved = () => Promise.reject(Object.assign(new Error('unknown'), { code: 'ENOTFOUND' }));
const behind = (proxy, env = {}) => ({ env: { HTTP_PROXY: proxy, ...env }, resolve: unresolved });

const TRANSPORTS = {
  websocket: async (tls) => {
    const { port } = await startSocketServer(() => ({ greeting: 'Hello, Ada' }), {
      ...(tls && { create: (handle) => createServer({ cert: tls.cert, key: tls.key }, handle) }),
    });
    const entryFor = (host) => ({
      call_template_type: 'websocket',
      url: `${tls ? 'wss' : 'ws'}://${host}:${port}`,
      response_format: 'json',
    });
    return { port, entryFor };
  },
  grpc: async (tls) => {
    const { port } = await startGrpc({ tls });
    const names = { service_name: 'Shop', method_name: 'Greet' };
    return { port, entryFor: (host) => ({ call_template_type: 'grpc', host, port, use_ssl: Boolean(tls), ...names }) };
  },
};

const callThrough = async (entry, options) => (await clientWithTool(entry, options)).call({ name: 'Ada' });
const GREETING = { greeting: 'Hello, Ada' };

describe.each(Object.keys(TRANSPORTS))('%s behind a proxy', (type) => {
  test("goes through it by the host's name, with its password, unless NO_PROXY says otherwise", async () => {
    const [{ port, entryFor }, proxy] = [await TRANSPORTS[type](), await startProxy()];
    const address = `http://ann:p%40ss@127.0.0.1:${proxy.port}`;
    expect(await callThrough(entryFor('shop.test'), behind(address))).toEqual(GREETING);
    expect(await callThrough(entryFor('127.0.0.1'), behind(address, { NO_PROXY: '127.0.0.1' }))).toEqual(GREETING);
    expect(proxy.tunnels).toEqual([{ url: `shop.test:${port}`, login: `Basic ${btoa('ann:p@ss')}` }]);
  });

  test("checks the server's certificate inside the tunnel", async () => {
    const tls = makeCertificates();
    const [{ entryFor }, proxy] = [await TRANSPORTS[type](tls), await startProxy()];
    const callTo = (host) => callThrough({ ...entryFor(host), tls: { ca_file: tls.files.ca_file } }, behind(proxy.url));
    expect([await callTo('localhost'), await callTo('127.0.0.1')]).toEqual([GREETING, GREETING]);
    expect((await failureOf(callTo('shop.test'))).message).toContain('ERR_TLS_CERT_ALTNAME_INVALID');
  });

  test.each(['127.0.0.1', 'inward.test'])('judges the host %s', async (host) => {
    const [{ entryFor }, proxy] = [await TRANSPORTS[type](), await startProxy()];
    const resolve = async () => [{ address: '127.0.0.1', family: 4 }];
    const client = await createClient({ bridge: { allow_register: [type] } }, { ...behind(proxy.url), resolve });
    await client.engine.registrations.register({ name: 'api', tools: [{ name: 'run' }], ...entryFor(host) }, 'model');
    expect((await failureOf(client.callTool('api.run'))).code).toBe('NOT_ALLOWED');
    expect(proxy.tunnels).toEqual([]);
  });

  test('names the proxy that refuses or cannot be used, without its password', async () => {
    const [{ entryFor }, proxy] = [await TRANSPORTS[type](), await startProxy({ status: 403 })];
    for (const scheme of ['http', 'socks5']) {
      const options = behind(`${scheme}://ann:hunter2@127.0.0.1:${proxy.port}`);
      const text = explain(await failureOf(callThrough(entryFor('shop.test'), options)));
      expect(text).toContain('add the host to NO_PROXY');
      expect(text).not.toContain('hunter2');
    }
  });
});

test('a WebSocket goes through a proxy that speaks TLS', async () => {
  const { cert, key, files } = makeCertificates();
  const { entryFor } = await TRANSPORTS.websocket();
  const proxy = await startProxy({ create: (handle) => createServer({ cert, key }, handle) });
  const entry = { ...entryFor('shop.test'), tls: { ca_file: files.ca_file } };
  expect(await callThrough(entry, behind(`https://127.0.0.1:${proxy.port}`))).toEqual(GREETING);
});

test('a cancelled WebSocket call leaves a silent proxy', async () => {
  const [{ entryFor }, proxy] = [await TRANSPORTS.websocket(), await startProxy({ status: 0 })];
  const { call } = await clientWithTool(entryFor('shop.test'), behind(proxy.url));
  const controller = new AbortController();
  proxy.server.on('connect', () => controller.abort());
  expect((await failureOf(call({}, { signal: controller.signal }))).code).toBe('CANCELLED');
  await expect.poll(() => proxy.sockets.size).toBe(0);
});

test('gRPC sends no password through a proxy without TLS', async () => {
  const [{ entryFor }, proxy] = [await TRANSPORTS.grpc(), await startProxy()];
  const entry = { ...entryFor('127.0.0.1'), auth: { auth_type: 'basic', username: 'u', password: 'p' } };
  expect((await failureOf(callThrough(entry, behind(proxy.url)))).message).toContain('without TLS');
  expect(proxy.tunnels).toEqual([]);
});
