import { status } from '@grpc/grpc-js';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { explain } from '../../../src/model/errors.js';
import { assertPasswordIsSafe } from '../../../src/protocols/grpc/metadata.js';
import { makeCertificates } from '../../support/certificates.js';
import { collectItems, createClient, failureOf, problemsOf } from '../../support/client.js';
import { example } from '../../support/docs.js';
import { inlineManual, startApi } from '../../support/fixtures.js';
import { PROTOS, startGrpc } from './server.js';

async function connect(fields = {}, serverOptions = {}, clientOptions = {}) {
  const server = await startGrpc(serverOptions);
  const client = await createClient([{ ...server.entry, ...fields }], clientOptions);
  const names = (await client.getTools()).map(({ name }) => name);
  return { ...server, client, names };
}

const shop = (fields = {}, ...rest) => connect({ service_name: 'shop.v1.Shop', ...fields }, ...rest);
const greet = (client) => client.callTool('rpc.Greet', { name: 'Ada' });
const GREETING = { greeting: 'Hello, Ada' };

describe('UTCPService', () => {
  const utcp = (fields = {}) => connect(fields, { services: ['utcp'], reflection: false });

  test.each([
    ['the full name, with the manual as written', {}, 'my-rpc.echo'],
    ['the bare name in the 0.1 dialect', { dialect: '0.1' }, 'echo'],
    ['the same where the template names it', { service_name: 'UTCPService', method_name: 'CallTool' }, 'my-rpc.echo'],
    ['the same for a service that nothing describes', { service_name: 'gnmi.gNMI' }, 'my-rpc.echo'],
  ])('gets %s', async (_, fields, tool) => {
    const { client, names } = await utcp({ name: 'my-rpc', ...fields });
    expect(names).toEqual(['my_rpc.echo', 'my_rpc.raw']);
    expect(await client.callTool('my_rpc.echo', { id: 2n ** 60n })).toEqual({ tool, args: { id: 2n ** 60n } });
  });

  test.each([
    ['', null],
    ['not JSON', 'not JSON'],
    ['[1]', [1]],
  ])('reads the result %j', async (text, want) => {
    expect(await (await utcp()).client.callTool('rpc.raw', { text })).toEqual(want);
  });

  test('streams for a streaming call, or where the template says so', async () => {
    const parts = [{ part: 1 }, { part: 2 }];
    expect(await collectItems((await utcp()).client.callToolStreaming('rpc.echo'))).toEqual(parts);
    expect(await (await utcp({ method_name: 'CallToolStream' })).client.callTool('rpc.echo')).toEqual(parts);
  });
});

describe('choosing methods', () => {
  const both = { services: ['shop', 'gnmi'] };

  test.each([
    [{ method_name: 'Get' }, ['rpc.gNMI.Get']],
    [{ service_name: 'gnmi.gNMI' }, ['rpc.Get', 'rpc.Subscribe']],
    [{ service_name: 'Shop', method_name: 'Greet' }, ['rpc.Greet']],
  ])('%j', async (fields, want) => {
    expect((await connect(fields, both)).names).toEqual(want);
  });

  test.each([
    [{ service_name: 'shop.v1.Shops' }, both, 'There is no gRPC service "shop.v1.Shops". Did you mean "shop.v1.Shop"?'],
    [{ service_name: 'Shop', method_name: 'Gret' }, both, 'Did you mean "Greet"?'],
    [{}, { reflection: false }, 'give the service\'s .proto file in "proto_file"'],
    [{ host: 'http://localhost' }, both, '"host" must be a host name or an IP address'],
  ])('%j is reported', async (fields, server, want) => {
    expect(await problemsOf((await connect(fields, server)).client)).toContain(want);
  });

  test.each([{}, { proto_file: `${PROTOS}/shop/v1/shop.proto` }])(
    'a tool may name its own, with %j',
    async (fields) => {
      const { entry } = await startGrpc({ reflection: !fields.proto_file });
      const tool_call_template = { ...entry, service_name: 'shop.v1.Shop', method_name: 'Greet', ...fields };
      const client = await createClient([inlineManual('m', [{ name: 'hello', tool_call_template }])]);
      for (const name of ['Ada', 'Bo']) {
        expect(await client.callTool('m.hello', { name })).toEqual({ greeting: `Hello, ${name}` });
      }
    },
  );
});

describe('streams', () => {
  const numbers = (...values) => values.map((value) => ({ value }));

  test.each([
    ['Count', { to: 3 }, numbers(1, 2, 3)],
    ['Count', { to: 0 }, []],
    ['Sum', { messages: numbers(1, 2, 3) }, { value: 6 }],
    ['Double', { messages: numbers(1, 2) }, numbers(2, 4)],
  ])('%s of %j', async (method, args, want) => {
    expect(await (await shop()).client.callTool(`rpc.${method}`, args)).toEqual(want);
  });

  test('items before a failure are delivered', async () => {
    const { client } = await shop();
    const items = [];
    const read = async () => {
      for await (const item of client.callToolStreaming('rpc.Count', { to: 50, afterwards: 'FAIL' })) items.push(item);
    };
    expect((await failureOf(read())).message).toContain('ABORTED: lost count');
    expect(items).toHaveLength(50);
  });

  test('an endless one reports progress, ends at the time-out, and is cancelled on the server', async () => {
    const { client, calls } = await shop({ timeout: 1 });
    const onProgress = vi.fn();
    expect(await client.callTool('rpc.Count', { to: 2, afterwards: 'WAIT' }, { onProgress })).toEqual(numbers(1, 2));
    expect(onProgress).toHaveBeenCalledTimes(2);
    await expect.poll(() => calls[0].call.cancelled).toBe(true);
  });
});

describe('gNMI', () => {
  const path = { elem: [{ name: 'interface', key: { name: 'eth0' } }] };
  const update = { timestamp: '1700000000000000001', update: [{ path, val: { uintVal: '18446744073709551615' } }] };
  const basic = { auth_type: 'basic', username: 'admin', password: 'device-password' };

  test.each([{}, { proto_file: `${PROTOS}/gnmi/device.proto` }])('Get works with %j', async (fields) => {
    const server = { services: ['gnmi'], reflection: !fields.proto_file };
    const { client, calls } = await connect({ service_name: 'gnmi.gNMI', auth: basic, ...fields }, server);
    expect(await client.callTool('rpc.Get', { path: [path] })).toEqual({ notification: [update] });
    expect(calls[0].metadata).toMatchObject({ username: 'admin', password: 'device-password' });
  });

  test('Subscribe works from a config for the Go SDK', async () => {
    const { port } = await startGrpc({ services: ['gnmi'] });
    const names = { service_name: 'gnmi.gNMI', method_name: 'Subscribe' };
    const provider = { name: 'gnmi', provider_type: 'grpc', host: '127.0.0.1', port, ...names, auth: basic };
    const client = await createClient({ providers: [provider] });
    const messages = [{ subscribe: { subscription: [{ path }], mode: 'ONCE' } }];
    expect(await client.callTool('gnmi.Subscribe', { messages })).toEqual([{ update }, { syncResponse: true }]);
  });

  test('without half_close a subscription stays open', async () => {
    const { client, calls } = await connect({ service_name: 'gNMI', half_close: false }, { services: ['gnmi'] });
    const stream = client.callToolStreaming('rpc.Subscribe', {
      messages: [{ subscribe: { subscription: [{ path }] } }],
    });
    await stream.next();
    await stream.next();
    calls[0].call.write({ sync_response: false });
    expect((await stream.next()).value).toEqual({ syncResponse: false });
    await stream.return();
    await expect.poll(() => calls[0].call.cancelled).toBe(true);
  });
});

describe('metadata', () => {
  test.each([
    [{ auth: { auth_type: 'api_key', api_key: 'k', var_name: 'X-Key' } }, { 'x-key': 'k' }],
    [{ auth: { auth_type: 'api_key', api_key: 'k', var_name: 'sid', location: 'cookie' } }, { cookie: 'sid=k' }],
    [{ auth: { auth_type: 'basic', username: 'u', password: 'pä' } }, { authorization: 'Basic dTpww6Q=' }],
    [{ metadata: { 'X-Tenant': 7, 'id-bin': 'AQI=' } }, { 'x-tenant': '7', 'id-bin': Buffer.from([1, 2]) }],
    [
      { target: 'leaf1', tool_headers: { 'X-Via': 'bridge' } },
      { target: 'leaf1', 'x-via': 'bridge' },
    ],
  ])('%j', async (fields, want) => {
    const { client, calls } = await shop(fields);
    await greet(client);
    expect(calls[0].metadata).toMatchObject(want);
  });

  async function withTokens(admits) {
    const api = await startApi(() => ({ access_token: `token-${api.requests.length}` }));
    const auth = { auth_type: 'oauth2', token_url: api.url, client_id: 'id', client_secret: 'secret' };
    const { client, calls } = await shop({ auth }, { admits });
    return { client, sent: () => calls.map(({ metadata }) => metadata.authorization) };
  }

  test.each([
    ['Greet', { name: 'Ada' }, GREETING],
    ['Count', { to: 1 }, [{ value: 1 }]],
  ])('a token that %s refuses is renewed', async (method, args, want) => {
    const { client, sent } = await withTokens(({ authorization }) => authorization === 'Bearer token-2');
    expect(await client.callTool(`rpc.${method}`, args)).toEqual(want);
    expect(sent()).toEqual(['Bearer token-1', 'Bearer token-2']);
  });

  test('a token is renewed only once for a call', async () => {
    const { client, sent } = await withTokens(() => false);
    expect((await failureOf(greet(client))).code).toBe('AUTH_FAILED');
    expect(sent()).toHaveLength(2);
  });

  test.each([
    [{ headers: { 'x-note': 'one\r\ntwo' } }, 'The metadata "x-note" cannot be sent over gRPC.'],
    [{ auth: { auth_type: 'api_key', api_key: 'k', location: 'query' } }, 'has no query'],
  ])('%j is refused', async (fields, want) => {
    expect(await problemsOf((await shop(fields)).client)).toContain(want);
  });

  test.each([
    ['password', 'p', false, '10.0.0.1', true],
    ['authorization', 'Basic dTpw', false, '2001:db8::1', true],
    ['authorization', 'Basic dTpw', true, '10.0.0.1', false],
    ['password', 'p', false, '::1', false],
    ['authorization', 'Bearer t', false, '10.0.0.1', false],
  ])('%s: %s with TLS %s to %s is refused: %s', (key, value, use_ssl, address, isRefused) => {
    const check = () => assertPasswordIsSafe(new Map([[key, value]]), { host: 'localhost', use_ssl }, address);
    if (isRefused) expect(check).toThrow('without TLS');
    else expect(check).not.toThrow();
  });
});

describe('connections', () => {
  const resolve = async () => [{ address: '127.0.0.1', family: 4 }];

  test('it goes to the resolved address under the name, whatever grpc_proxy says, and is reused', async () => {
    const proxy = await startApi();
    const onProxy = vi.fn();
    proxy.server.on('connection', onProxy);
    vi.stubEnv('grpc_proxy', proxy.url);
    onTestFinished(() => vi.unstubAllEnvs());
    const { client, calls, port, sockets } = await shop({ host: 'shop.test' }, {}, { resolve });
    await greet(client);
    await greet(client);
    expect(calls[0].host).toBe(`shop.test:${port}`);
    expect(sockets.size).toBe(1);
    expect(onProxy).not.toHaveBeenCalled();
  });

  test.each([
    ['by name', { host: 'localhost' }, ''],
    ['by address', {}, ''],
    ['under another name', { host: 'shop.test', server_name: 'localhost' }, ''],
    ['with the wrong name', { host: 'shop.test' }, 'ERR_TLS_CERT_ALTNAME_INVALID'],
    ['without the authority', { tls: undefined }, 'set "tls.ca_file"'],
    ['not at all', { use_ssl: false }, 'set "use_ssl": true'],
  ])('TLS %s', async (_, fields, problem) => {
    const tls = makeCertificates();
    const { client } = await shop(
      { use_ssl: 'true', tls: { ca_file: tls.files.ca_file }, ...fields },
      { tls },
      { resolve },
    );
    if (problem) expect(await problemsOf(client)).toContain(problem);
    else expect(await greet(client)).toEqual(GREETING);
  });

  test('TLS with a client certificate', async () => {
    const tls = { ...makeCertificates(), isMutual: true };
    expect(await greet((await shop({ use_ssl: true, tls: tls.files }, { tls })).client)).toEqual(GREETING);
    expect((await shop({ use_ssl: true, tls: { ca_file: tls.files.ca_file } }, { tls })).names).toEqual([]);
  });

  test('a server that is back answers at once', async () => {
    const { client, close, port } = await shop();
    close();
    for (const _ of [1, 2, 3]) expect((await failureOf(greet(client))).code).toBe('CONNECTION_FAILED');
    await startGrpc({ port });
    expect(await greet(client)).toEqual(GREETING);
  });
});

describe('failures', () => {
  test.each([
    [status.UNAUTHENTICATED, 'AUTH_FAILED', 'UNAUTHENTICATED: name is taken. Check "auth"'],
    [status.NOT_FOUND, 'TOOL_FAILED', 'NOT_FOUND: name is taken.'],
  ])('status %i', async (code, want, text) => {
    const error = await failureOf((await shop()).client.callTool('rpc.Fail', { code }));
    expect(error).toMatchObject({ code: want, status: code });
    expect(explain(error)).toContain(text);
  });

  test("a reply may pass the library's usual 4 MiB, but not our limit", async () => {
    const { client } = await shop();
    expect(await client.callTool('rpc.Fill', { value: 4_200_000 })).toHaveProperty('receipt.length', 5_600_000);
    expect((await failureOf(client.callTool('rpc.Fill', { value: 51 * 2 ** 20 }))).code).toBe('LIMIT_EXCEEDED');
  });
});

test('a preview shows the call with its secret masked, and sends nothing', async () => {
  const auth = { auth_type: 'api_key', api_key: 'very-secret-key' };
  const { client, calls, port } = await shop({ auth, headers: { tenant: 'a' } });
  expect(await client.engine.preview('rpc.Greet', { name: 'Ada' })).toBe(
    `gRPC http://127.0.0.1:${port}/shop.v1.Shop/Greet\ntenant: a\nx-api-key: ***\n\n{"name":"Ada"}`,
  );
  expect(calls).toEqual([]);
});

test('the example in the docs works', async () => {
  const { port, calls } = await startGrpc();
  const config = JSON.parse(example('docs/templates/grpc.md', 'Example', 'json'));
  config.manual_call_templates[0].port = port;
  const client = await createClient(config, {
    env: { SHOP_TOKEN: 'token' },
    resolve: async () => [{ address: '127.0.0.1', family: 4 }],
  });
  expect(await client.callTool('shop.Greet', { name: 'Ada' })).toEqual(GREETING);
  expect(calls[0].metadata.authorization).toBe('Bearer token');
});
