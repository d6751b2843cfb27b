import { expect, test } from 'vitest';
import { Binary } from '../../../src/model/results.js';
import { MAX_LINE_CHARS } from '../../../src/protocols/streamable-http/pieces.js';
import { collectItems, createClient, failureOf } from '../../support/client.js';
import { startApi } from '../../support/fixtures.js';
import { clientForExample, clientWithTool, failureOfModelsTool, writePieces } from '../../support/streams.js';

const NDJSON = 'application/x-ndjson';
const open =
  (type, ...pieces) =>
  (_request, response) =>
    writePieces(response, type, pieces);
const ending =
  (type, ...pieces) =>
  async (_request, response) =>
    (await writePieces(response, type, pieces)).end();
const byteByByte = (text) => [...Buffer.from(text)].map((byte) => Buffer.of(byte));

async function start(respond, fields = {}) {
  const api = await startApi(respond);
  return {
    api,
    ...(await clientWithTool({ call_template_type: 'streamable_http', url: `${api.url}/rows`, ...fields })),
  };
}

test.each([
  ['lines however they are split', NDJSON, byteByByte('"é€"\r\n\n[2]'), ['é€', [2]]],
  ['past a line that is not JSON', 'application/jsonl', ['1\n{oops\n3\n'], [1, '{oops', 3]],
  ['every digit', NDJSON, ['{"id":12345678901234567890}\n'], [{ id: 12345678901234567890n }]],
  ['a JSON sequence', 'application/json-seq', ['\x1e{\n"n":1}\n', '\x1e2\n'], [{ n: 1 }, 2]],
  ['JSON as a list of one', 'application/json', ['{\n"n"', ':1}'], [{ n: 1 }]],
  ['lines that are labelled as JSON', 'application/json', ['{"n":1}\n', '{"n":2}\n'], [{ n: 1 }, { n: 2 }]],
  ['broken JSON as text', 'application/json', ['{"n":'], ['{"n":']],
  ['text', 'text/plain', byteByByte('Grüße 😀'), 'Grüße 😀'],
  ['text in its charset', 'text/csv; charset=iso-8859-1', [Buffer.from('Grüße', 'latin1')], 'Grüße'],
  ['bytes', 'image/png', [Buffer.of(0, 255), Buffer.of(7)], new Binary(Buffer.of(0, 255, 7), 'image/png')],
  ['no lines', NDJSON, [], []],
])('reads %s', async (_name, type, pieces, want) => {
  expect(await (await start(ending(type, ...pieces))).call()).toEqual(want);
});

test.each([
  [204, {}],
  [200, { 'content-type': 'text/plain', 'content-length': 0 }],
  [202, { 'content-type': 'application/json', 'content-length': 0 }],
])('an empty success states its status, %i with %j', async (status, headers) => {
  const { client } = await start((_request, response) => response.writeHead(status, headers).end());
  expect((await client.engine.call('api.run', {})).description).toContain(`HTTP ${status}`);
});

test('NDJSON without a line is an empty list', async () => {
  const headers = { 'content-type': 'application/x-ndjson', 'content-length': 0 };
  const { client } = await start((_request, response) => response.writeHead(200, headers).end());
  expect(await client.callTool('api.run')).toEqual([]);
});

test('bytes are streamed in pieces of chunk_size', async () => {
  const { client } = await start(ending('application/zip', Buffer.alloc(5)), { chunk_size: 2 });
  const pieces = await collectItems(client.callToolStreaming('api.run'));
  expect(pieces.map(({ bytes }) => bytes.length)).toEqual([2, 2, 1]);
});

test('a reader gets a value before the reply ends, and hangs up by leaving', async () => {
  const { api, client } = await start(open(NDJSON, '1\n'));
  const stream = client.callToolStreaming('api.run');
  expect((await stream.next()).value).toBe(1);
  await stream.return();
  await expect.poll(() => api.requests[0].socket.destroyed).toBe(true);
});

test('max_events ends an open reply', async () => {
  expect(await (await start(open(NDJSON, '1\n2\n3\n'), { max_events: 2 })).call()).toEqual([1, 2]);
});

test('the timeout is in milliseconds', async () => {
  const { call } = await start(open(NDJSON), { timeout: 50 });
  expect((await failureOf(call())).message).toContain('0.05 s');
});

test('a line past the limit is refused', async () => {
  const { call } = await start(open(NDJSON, 'x'.repeat(MAX_LINE_CHARS + 1)));
  expect((await failureOf(call())).code).toBe('LIMIT_EXCEEDED');
});

test('a reply that breaks off is a failure, which shows what had arrived', async () => {
  const { call } = await start(async (_request, response) =>
    (await writePieces(response, NDJSON, ['[7]\n{"cut'])).destroy(),
  );
  expect((await failureOf(call())).message).toMatch(/dropped.*1 item: \[\[7\]\]/s);
});

test.each([
  [{ body_field: 'data' }, { data: 'raw' }, 'application/octet-stream', 'raw'],
  [{ body_field: 'data' }, { data: { n: 1 } }, 'application/json', '{"n":1}'],
  [{ body_field: 'data', content_type: 'text/csv' }, { data: 'a,b' }, 'text/csv', 'a,b'],
  [{}, { n: 1 }, 'application/json', '{"n":1}'],
])('a POST with %j sends %j as %s', async (fields, args, type, body) => {
  const auth = { auth_type: 'basic', username: 'a', password: 'b' };
  const { api, call } = await start(ending(NDJSON), { http_method: 'POST', auth, ...fields });
  await call(args);
  expect(api.requests).toMatchObject([
    { method: 'POST', body, headers: { 'content-type': type, authorization: 'Basic YTpi' } },
  ]);
});

test("a Go server's tools are called under its address", async () => {
  const api = await startApi((request, response) =>
    request.method === 'GET' ? { tools: [{ name: 'count' }] } : ending('text/plain', '1\n', '2\n')(request, response),
  );
  const client = await createClient([{ name: 'go', provider_type: 'http_stream', url: `${api.url}/tools` }]);
  expect(await client.engine.preview('go.count', {})).toContain(`POST ${api.url}/tools/go.count\n`);
  expect(await client.callTool('go.count')).toEqual([1, 2]);
  expect(api.requests).toMatchObject([{ url: '/tools' }, { url: '/tools/go.count', body: '{}' }]);
});

test('it obeys the address policy', async () => {
  const api = await startApi();
  expect((await failureOfModelsTool({ call_template_type: 'streamable_http', url: api.url })).code).toBe('NOT_ALLOWED');
  expect(api.requests).toEqual([]);
});

test('the example in the docs works', async () => {
  const api = await startApi(ending(NDJSON, '{"id":1}\n', '{"id":2}\n'));
  const { client, outcome } = await clientForExample('streamable-http', api.url);
  expect(await client.callTool('store.export', { table: 'orders' })).toEqual(outcome);
  expect(api.requests[0].url).toBe('/tables/orders/rows');
});
