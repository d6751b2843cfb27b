import { brotliCompressSync, constants, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { callText, textOf } from '../support/bridge.js';
import { httpTool, inlineManual, startApi } from '../support/fixtures.js';
import {
  connectLimited,
  DEEP_LIST,
  DEEP_OBJECT,
  expectRefusal,
  expectServing,
  nested,
  RAW,
  sendRaw,
  textTool,
  UPSTREAM,
  withRaw,
} from './support.js';

const MIB = 2 ** 20;
const TOO_DEEP = /nested more than 256 levels/;
const JSON_TYPE = { 'content-type': 'application/json' };

const call = (client, name, args = {}) => client.callTool({ name, arguments: args }, undefined, { timeout: 30_000 });

/** The settings under which a result takes different paths. */
const SETTINGS = {
  'no secret': {},
  'a secret': { variables: { API_TOKEN: 'a-long-secret' } },
  'a key filter': { post_processing: [{ tool_post_processor_type: 'filter_dict', exclude_keys: ['b'] }] },
  'a string limit': { post_processing: [{ tool_post_processor_type: 'limit_strings', limit: 50 }] },
};

/** A bridge whose `api_get` and `api_events` fetch `/{what}` from an API. */
async function connectToApi(respond, config = {}) {
  const api = await startApi(respond);
  const url = `${api.url}/{what}`;
  const tools = [httpTool('get', url), httpTool('events', url, { call_template_type: 'sse' })];
  return connectLimited([inlineManual('api', tools)], { config });
}

test('deep arguments are refused on every route', async () => {
  const inputs = { properties: { value: { type: 'array' } } };
  const api = await startApi();
  const client = await connectLimited([inlineManual('api', [httpTool('x', api.url, {}, { inputs })])]);
  for (const json of [DEEP_LIST, DEEP_OBJECT, JSON.stringify(DEEP_LIST)]) {
    sendRaw(client, json);
    expectRefusal(await call(client, 'api_x', { value: RAW }), /nested more than 256 levels|must be an array/);
    sendRaw(client, json);
    expectRefusal(await call(client, 'call_tool', { tool_name: 'api.x', arguments: { value: RAW } }), TOO_DEEP);
  }
  sendRaw(client, DEEP_LIST);
  expectRefusal(await call(client, 'tool_info', { tool_name: RAW }), /must be a string/);
  sendRaw(client, nested('[', '12345678901234567890', ']'));
  await expect(call(client, 'api_x', { value: RAW })).rejects.toThrow(TOO_DEEP);
  expect(api.requests).toEqual([]);
  await expectServing(client);
});

test('a deep value anywhere in a message costs no later call', async () => {
  const client = await connectLimited([]);
  for (const message of [
    { id: RAW, method: 'ping' },
    { id: 'method', method: RAW },
    { id: 'answer', result: RAW },
    { id: 'name', method: 'tools/call', params: { name: RAW } },
    { id: 'meta', method: 'tools/call', params: { name: 'good_ping', _meta: { progressToken: RAW } } },
    { id: 'again', method: 'initialize', params: { capabilities: { experimental: { a: RAW } } } },
    { method: 'notifications/cancelled', params: { requestId: RAW, reason: RAW } },
  ]) {
    for (const json of [DEEP_LIST, DEEP_OBJECT]) {
      sendRaw(client, json);
      await client.transport.send({ jsonrpc: '2.0', ...message });
      await expectServing(client);
    }
  }
});

test('a message over the size limit is refused under its id', async () => {
  const client = await connectLimited([]);
  await expect(call(client, 'good_ping', { value: 'x'.repeat(65 * MIB) })).rejects.toThrow(/larger than .*64 M/);
  await expectServing(client);
});

test.each(Object.keys(SETTINGS))("an API's deep reply is passed on as text or refused, with %s", async (setting) => {
  const replies = { list: DEEP_LIST, object: DEEP_OBJECT, exact: nested('[', '12345678901234567890', ']') };
  const client = await connectToApi(({ path, headers }, response) => {
    const json = replies[path.slice(1)];
    if (headers.accept !== 'text/event-stream') return response.writeHead(200, JSON_TYPE).end(json);
    return response.writeHead(200, { 'content-type': 'text/event-stream' }).end(`data: ${json}\n\n`);
  }, SETTINGS[setting]);
  for (const what of Object.keys(replies)) {
    for (const tool of ['api_get', 'api_events']) {
      const result = await call(client, tool, { what });
      if (SETTINGS[setting].post_processing) expectRefusal(result, TOO_DEEP);
      else {
        const [, handle] = /handle\W+([\w-]{22})/.exec(textOf(result)) ?? [];
        expect(handle, textOf(result).slice(0, 200)).toBeDefined();
        expect(await callText(client, 'read_result', { handle })).toMatch(/\[\[\[|\{"a":\{"a":/);
        expectRefusal(await call(client, 'read_result', { handle, query: '@' }), TOO_DEEP);
      }
    }
  }
  await expectServing(client);
});

test.each(Object.keys(SETTINGS))("an upstream's deep reply is refused, with %s", async (setting) => {
  const client = await connectLimited([], { config: { ...SETTINGS[setting], mcpServers: { up: UPSTREAM } } });
  const text = [{ type: 'text', text: 'x' }];
  for (const result of [
    withRaw({ content: text, structuredContent: RAW }, DEEP_OBJECT),
    withRaw({ content: text, _meta: RAW }, DEEP_OBJECT),
    withRaw({ content: RAW }, DEEP_LIST),
    withRaw({ content: text, structuredContent: { a: RAW } }, nested('[', '12345678901234567890', ']')),
  ]) {
    expectRefusal(await call(client, 'up_say', { result }), TOO_DEEP);
  }
  expect(await callText(client, 'up_say', { a: 1 })).toBe('{"a":1}');
});

test('a compression bomb is refused', async () => {
  const gigabyte = Buffer.concat(Array(1024).fill(gzipSync(Buffer.alloc(MIB, ' '))));
  const quick = { params: { [constants.BROTLI_PARAM_QUALITY]: 1 } };
  const bombs = {
    gzip: gigabyte,
    'gzip,gzip': gzipSync(gigabyte),
    br: brotliCompressSync(Buffer.alloc(60 * MIB), quick),
  };
  const client = await connectToApi(({ path }, response) => {
    const encoding = decodeURIComponent(path.slice(1));
    return response.writeHead(200, { ...JSON_TYPE, 'content-encoding': encoding }).end(bombs[encoding]);
  });
  for (const what of Object.keys(bombs)) expectRefusal(await call(client, 'api_get', { what }), /larger than .*50 M/);
  await expectServing(client);
});

test('JSON under the size limit that would fill the heap is refused, whoever sends it', async () => {
  const floods = {
    objects: `[${'{},'.repeat(16 * MIB)}{}]`,
    levels: nested('[', '', ']', 24 * MIB),
    numbers: `[${'0, '.repeat(16 * MIB)}0]`,
  };
  const replies = { ...floods, quoted: JSON.stringify(['[{,'.repeat(2 * MIB)]) };
  const api = await startApi(({ path }, response) => response.writeHead(200, JSON_TYPE).end(replies[path.slice(1)]));
  const fetched = { name: 'fetched', call_template_type: 'http', url: `${api.url}/objects` };
  const client = await connectLimited([inlineManual('api', [httpTool('get', `${api.url}/{what}`)]), fetched], {
    config: { mcpServers: { up: UPSTREAM } },
  });
  const cause = /more than 4000000 values/;
  for (const what of Object.keys(floods)) expectRefusal(await call(client, 'api_get', { what }), cause);
  expectRefusal(await call(client, 'up_say', { result: floods.objects }), cause);
  sendRaw(client, floods.objects);
  await expect(call(client, 'good_ping', { value: RAW })).rejects.toThrow(cause);
  expect(await callText(client, 'bridge_status')).toMatch(cause);
  expect(await callText(client, 'api_get', { what: 'quoted' })).toContain('This is a preview');
  expect(await callText(client, 'up_say', { a: 1 })).toBe('{"a":1}');
});

test('a million long decimals are refused where they have to be parsed', async () => {
  const reply = `[${'0.100000000000000001,'.repeat(1_500_000)}1]`;
  const respond = (_request, response) => response.writeHead(200, JSON_TYPE).end(reply);
  const client = await connectToApi(respond, SETTINGS['a key filter']);
  expectRefusal(await call(client, 'api_get', { what: 'x' }), /too large to read with a heap/);
  await expectServing(client);
});

test('an integer of millions of digits is passed on', async () => {
  const reply = `[${'1'.repeat(20 * MIB)}]`;
  const respond = (_request, response) => response.writeHead(200, JSON_TYPE).end(reply);
  const client = await connectToApi(respond, SETTINGS['a key filter']);
  expect(await callText(client, 'api_get', { what: 'x' })).toContain(`a preview of ${reply.length} characters`);
});

test('endless replies are ended, several at once too', async () => {
  let open = 0;
  const client = await connectToApi(({ path }, response) => {
    const piece = path === '/events' ? 'data: {"n":1}\n\n'.repeat(10_000) : Buffer.alloc(MIB, 'x');
    const type = path === '/plain' || path === '/failure' ? 'text/plain' : 'text/event-stream';
    open++;
    response.writeHead(path === '/failure' ? 500 : 200, { 'content-type': type }).write(piece);
    return response.on('drain', () => response.write(piece)).on('close', () => open--);
  });
  const results = await Promise.all(Array.from({ length: 12 }, () => call(client, 'api_get', { what: 'plain' })));
  for (const result of results) expectRefusal(result, /larger than .*50 M/);
  expectRefusal(await call(client, 'api_get', { what: 'failure' }), /HTTP 500/);
  expectRefusal(await call(client, 'api_events', { what: 'one-line' }), /longer than|larger than/);
  expect(await callText(client, 'api_events', { what: 'events' })).toContain('truncated at the limit of 10000 items');
  await expect.poll(() => open).toBe(0);
  await expectServing(client);
});

test('a pattern that backtracks for ever is stopped', async () => {
  const hostile = `${'a'.repeat(60)}!`;
  const cases = {
    value: [{ properties: { a: { type: 'string', pattern: '^(a+)+$' } } }, { a: hostile }],
    polynomial: [{ properties: { a: { type: 'string', pattern: 'a*a*a*a*a*b' } } }, { a: 'a'.repeat(5000) }],
    branch: [
      { properties: { a: { anyOf: [{ type: 'string', pattern: '^(a|a)*$' }, { type: 'null' }] } } },
      { a: hostile },
    ],
  };
  const tools = Object.entries(cases).map(([name, [inputs]]) => textTool(name, 'ran', { inputs }));
  const client = await connectLimited([inlineManual('api', tools)]);
  for (const [name, [, args]] of Object.entries(cases)) {
    expectRefusal(await call(client, `api_${name}`, args), /against the pattern .* took over/);
  }
  expect(await callText(client, 'api_value', { a: 'aaa' })).toBe('ran');
});
