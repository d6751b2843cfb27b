import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { headerValue } from '../../../src/protocols/mcp/routing-headers.js';
import { createClient, failureOf, problemsOf } from '../../support/client.js';
import { freePort, startApi } from '../../support/fixtures.js';
import { mcpEntry, startRemote } from './upstreams.js';

const KINDS = ['modern', 'legacy', 'sse'];
const connect = (server, fields = {}) => createClient([mcpEntry({ one: server }, fields)]);
const echo = (client) => client.callTool('up.one.echo', { message: 'hi' });

describe.each(KINDS)('a %s server', (kind) => {
  test('gets the headers and an OAuth2 token with every request, and a new token after a 401', async () => {
    const tokens = await startApi(() => ({ access_token: `token-number-${tokens.requests.length}`, expires_in: 3600 }));
    let valid = 'Bearer token-number-1';
    const { url, requests } = await startRemote(kind, { admits: ({ headers }) => headers.authorization === valid });
    const auth = { auth_type: 'oauth2', token_url: tokens.url, client_id: 'id', client_secret: 'client-secret' };
    const client = await connect({ url, headers: { 'X-Team': 'blue' } }, { auth });
    valid = 'Bearer token-number-2';
    expect(await echo(client)).toBe('hi');
    expect(new Set(requests.map(({ headers }) => headers['x-team']))).toEqual(new Set(['blue']));
  });

  test('hears of a cancellation', async () => {
    const { url, state } = await startRemote(kind);
    const client = await connect({ url });
    const controller = new AbortController();
    const failure = failureOf(client.callTool('up.one.hang', {}, { signal: controller.signal }));
    await expect.poll(() => state.hanging).toBe(1);
    controller.abort();
    await failure;
    await expect.poll(() => state.cancelled).toBe(1);
  });

  test('that drops the connection in mid-call is not called again, and serves the next call', async () => {
    const { url, state, server } = await startRemote(kind);
    const client = await connect({ url });
    const failure = failureOf(client.callTool('up.one.hang'));
    await expect.poll(() => state.hanging).toBe(1);
    server.closeAllConnections();
    expect(await failure).toMatchObject({
      code: 'CONNECTION_FAILED',
      hint: expect.stringContaining('may have arrived'),
    });
    await expect.poll(() => echo(client)).toBe('hi');
    expect(state.hanging).toBe(1);
  });
});

test.each([
  ['Streamable HTTP', () => startScripted((response) => void openStream(response))],
  ['HTTP+SSE', () => startRemote('sse')],
])('a stream of %s that is silent for longer than sse_read_timeout fails the call', async (_name, start) => {
  const client = await connect({ url: (await start()).url, sse_read_timeout: 0.5 });
  expect((await failureOf(client.callTool('up.one.hang'))).hint).toContain('"sse_read_timeout"');
});

test.each(['legacy', 'sse'])('a %s server keeps one session, and gets a new one when it forgets ours', async (kind) => {
  const { url, sessions } = await startRemote(kind);
  const client = await connect({ url });
  await Promise.all([echo(client), echo(client)]);
  expect(sessions.size).toBe(1);
  sessions.clear();
  expect(await Promise.all([echo(client), echo(client)])).toEqual(['hi', 'hi']);
  expect(sessions.size).toBe(1);
});

test('terminate_on_close: false leaves the session', async () => {
  const { url, sessions } = await startRemote('legacy');
  await (await connect({ url, terminate_on_close: false })).close();
  expect(sessions.size).toBe(1);
});

test('an argument marked x-mcp-header is repeated in a header', async () => {
  const { url, requests } = await startRemote('modern');
  await (await connect({ url })).callTool('up.one.route', { region: 'Zürich' });
  expect(requests.at(-1).headers).toMatchObject({ 'mcp-name': 'route', 'mcp-param-region': '=?base64?WsO8cmljaA==?=' });
});

test('any text can stand in a header, and be read back', () => {
  const texts = fc.oneof(fc.string({ unit: 'grapheme' }), fc.constantFrom('a\r\nb: c', '=?base64?YQ==?=', ' a'));
  fc.assert(
    fc.property(texts, (text) => {
      const value = headerValue(text);
      const encoded = /^=\?base64\?(.*)\?=$/.exec(value)?.[1];
      expect(value).toMatch(/^[!-~]([\t -~]*[!-~])?$/);
      expect(encoded === undefined ? value : String(Buffer.from(encoded, 'base64'))).toBe(text);
    }),
  );
});

const openStream = (response) =>
  response.writeHead(200, { 'content-type': 'text/event-stream' }).write(': open\n\n') && response;

/** A 2025 server with the one tool `hang`, whose calls and GET requests `answer` takes. */
function startScripted(answer) {
  return startApi((request, response) => {
    if (request.method === 'GET' && !request.headers['last-event-id']) return response.writeHead(405).end();
    const { id, method } = request.body ? JSON.parse(request.body) : {};
    const results = { initialize: { capabilities: { tools: {} } }, 'tools/list': { tools: [{ name: 'hang' }] } };
    if (results[method]) return { jsonrpc: '2.0', id, result: results[method] };
    if (method === 'server/discover') return response.writeHead(500).end();
    return method?.startsWith('notifications/') ? response.writeHead(202).end() : answer(response, id);
  });
}

test('a reply that breaks off is resumed from its last event, with exact numbers', async () => {
  let callId;
  const api = await startScripted((response, id) => {
    callId ??= id;
    const result = `{"id":${callId},"result":{"structuredContent":{"result":18446744073709551615}}}`;
    return openStream(response).end(id ? 'id: e1\nretry: 10\ndata:\n\n' : `id: e2\r\ndata: ${result}\r\n\r\n`);
  });
  expect(await (await connect({ url: api.url })).callTool('up.one.hang')).toBe(18446744073709551615n);
  expect(api.requests.at(-1).headers['last-event-id']).toBe('e1');
});

test('an old server that opens its event stream on a POST too is understood', async () => {
  const { server, url } = await startRemote('sse');
  server.prependListener('request', (request) => {
    if (request.url === '/mcp') request.method = 'GET';
  });
  expect(await echo(await connect({ url }))).toBe('hi');
});

test("a server's own auth wins over the template's", async () => {
  const { url } = await startRemote('modern', { admits: ({ headers }) => headers['x-api-key'] === 'own' });
  const auth = (api_key) => ({ auth: { auth_type: 'api_key', api_key } });
  expect(await echo(await connect({ url, ...auth('own') }, auth('shared')))).toBe('hi');
});

describe('a failure to connect names its cause', () => {
  const stream = (data) => (request, response) =>
    request.method === 'GET' ? openStream(response).end(data) : response.writeHead(405).end();

  test.each([
    ['a web page', (_, response) => response.writeHead(200).end('<html>'), {}, 'is not MCP'],
    ['a wrong path', (_, response) => response.writeHead(404).end('Not here'), {}, 'HTTP 404 Not Found from POST'],
    ['no sign-in', (_, response) => response.writeHead(401).end(), {}, 'utcp-bridge login up'],
    ['a wrong token', (_, response) => response.writeHead(401).end(), { headers: { Authorization: 'x' } }, 'HTTP 401'],
    ['another origin for posts', stream('event: endpoint\ndata: http://127.0.0.1:1/\n\n'), {}, 'another origin'],
    ['old SSE where "http" is set', stream(''), { transport: 'http' }, 'Check the "url" and "transport"'],
  ])('%s', async (_name, respond, settings, problem) => {
    const { url } = await startApi(respond);
    expect(await problemsOf(await connect({ url, ...settings }))).toContain(problem);
  });

  test('nothing listening', async () => {
    expect(await problemsOf(await connect({ url: `http://127.0.0.1:${await freePort()}` }))).toContain('refused');
  });
});
