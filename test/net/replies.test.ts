import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { Binary } from '../../src/index.js';
import { explain } from '../../src/model/errors.js';
import { retryAfterMs } from '../../src/net/retry.js';
import { createClient, failureOf } from '../support/client.js';
import { freePort, httpTool, inlineManual, startApi } from '../support/fixtures.js';

/** Calls a tool whose API gives these replies in turn: `[status, headers, body]`, or a function. */
async function answered(replies, template = {}) {
  const api = await startApi((request, response) => {
    const reply = replies[Math.min(api.requests.length, replies.length) - 1];
    return typeof reply === 'function'
      ? void reply(request, response)
      : response.writeHead(reply[0], reply[1]).end(reply[2]);
  });
  const client = await createClient([inlineManual('m', [httpTool('t', api.url, template)])]);
  return { call: () => client.callTool('m.t'), requests: api.requests };
}

const typed = (type, more = {}) => ({ 'content-type': type, ...more });
const JSON_TYPE = typed('application/json');
const OK = [200, JSON_TYPE, '{"ok":1}'];
const drop = (request) => request.socket.destroy();

test.each([
  [
    '+json with a large id',
    typed('application/vnd.api+json'),
    '{"id": 1234567890123456789}',
    { id: 1234567890123456789n },
  ],
  ['JSON with a byte-order mark', JSON_TYPE, '\uFEFF[1]', [1]],
  ['JSON that is not', JSON_TYPE, 'oops', 'oops'],
  ['text that looks like JSON', typed('text/plain'), '007', '007'],
  ['a declared charset', typed('text/plain; charset=windows-1252'), Buffer.from([0x80, 0xfc]), '€ü'],
  ['Shift JIS', typed('text/csv; charset="Shift_JIS"'), Buffer.from([0x93, 0xfa]), '日'],
  [
    "XML's own encoding",
    typed('application/xml'),
    Buffer.from('<?xml version="1.0" encoding="ISO-8859-1"?>ü', 'latin1'),
    '<?xml version="1.0" encoding="ISO-8859-1"?>ü',
  ],
  ['unlabelled JSON', {}, '{"a":1}', { a: 1 }],
  ['a PDF', typed('application/pdf'), '%PDF', new Binary(Buffer.from('%PDF'), 'application/pdf')],
  ['gzip', typed('application/json', { 'content-encoding': 'gzip' }), gzipSync('[1]'), [1]],
  ['deflate', typed('application/json', { 'content-encoding': 'deflate' }), deflateSync('[1]'), [1]],
  ['raw deflate', typed('application/json', { 'content-encoding': 'deflate' }), deflateRawSync('[1]'), [1]],
  [
    'brotli over gzip',
    typed('application/json', { 'content-encoding': 'gzip, br' }),
    brotliCompressSync(gzipSync('[1]')),
    [1],
  ],
  ['an empty body labelled gzip', typed('application/json', { 'content-encoding': 'gzip' }), '', null],
])('%s is read as what it is', async (_name, headers, body, want) => {
  expect(await (await answered([[200, headers, body]])).call()).toEqual(want);
});

test('a failure has its status, the start of its body and advice', async () => {
  const error = await failureOf(
    (await answered([[422, JSON_TYPE, JSON.stringify({ why: 'taken', pad: 'x'.repeat(1e6) })]])).call(),
  );
  expect(error).toMatchObject({ code: 'HTTP_ERROR', status: 422, hint: 'Correct the arguments, then try again.' });
  expect(error.message).toMatch(/^HTTP 422 Unprocessable \w+ from GET .*\n\{"why":"taken"/);
  expect(error.message.length).toBeLessThan(2200);
});

test('a 401 names the variable that holds the key', async () => {
  const api = await startApi((_request, response) => response.writeHead(401).end());
  const tool = httpTool('t', api.url, { auth: { auth_type: 'api_key', api_key: '${KEY}' } });
  const client = await createClient([inlineManual('m', [tool])], { env: { m_KEY: 'wrong' } });
  expect((await failureOf(client.callTool('m.t'))).hint).toContain('m_KEY');
});

test('a refused connection says so', async () => {
  const client = await createClient([inlineManual('m', [httpTool('t', `http://127.0.0.1:${await freePort()}`)])]);
  expect(explain(await failureOf(client.callTool('m.t')))).toMatch(/connection was refused.*server is running/);
});

describe('a read is tried again', () => {
  const cutOff = (request, response) => response.writeHead(200, JSON_TYPE).write('{"o', () => drop(request));
  test.each([
    ...[429, 502, 503, 504].map((status) => [`after ${status}`, [status, { 'retry-after': '0' }]]),
    ['after a drop', drop],
    ['after a drop in its body', cutOff],
  ])('%s', async (_when, first) => {
    const { call, requests } = await answered([first, OK]);
    expect(await call()).toEqual({ ok: 1 });
    expect(requests).toHaveLength(2);
  });

  test.each([
    ['twice at most', [503, { 'retry-after': '0' }], {}, 3],
    ['but not after a 500', [500], {}, 1],
    ['but not past its timeout', [429, { 'retry-after': '120' }], {}, 1],
    ['and a write never is', [503, { 'retry-after': '0' }], { http_method: 'PUT' }, 1],
    ['not even after a drop', drop, { http_method: 'POST' }, 1],
  ])('%s', async (_rule, reply, template, count) => {
    const { call, requests } = await answered([reply], template);
    await failureOf(call());
    expect(requests).toHaveLength(count);
  });

  test('when Retry-After says, in seconds or as a date', () => {
    const now = Date.parse('2026-01-01T00:00:00Z');
    expect(['2', 'Thu, 01 Jan 2026 00:00:05 GMT', 'soon'].map((header) => retryAfterMs(header, now))).toEqual([
      2000,
      5000,
      undefined,
    ]);
  });
});

test('connections are reused', async () => {
  const { call, requests } = await answered([OK]);
  for (let n = 0; n < 10; n++) await call();
  expect(new Set(requests.map(({ socket }) => socket)).size).toBeLessThan(3);
});
