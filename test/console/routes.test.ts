import { expect, test } from 'vitest';
import { connectOverHttp, startHttpBridge } from '../support/bridge.js';
import { example } from '../support/docs.js';
import { httpTool, inlineManual } from '../support/fixtures.js';
import { API_KEY, startShopBridge, TOKENS, WITH_TOKENS } from './shop.js';

const getOrder = (id) => ({ tool: 'shop.get_order', arguments: { id } });

const DATA_ROUTES = [
  ['overview'],
  ['tools'],
  ['tool?name=shop.get_order'],
  ['preview', getOrder('7')],
  ['call', getOrder('7')],
];

test('the shell needs no token, holds no data, and allows no inline script or framing', async () => {
  const { url } = await startShopBridge({ bridge: WITH_TOKENS });
  for (const path of ['/', '/console/main.js', '/console/main.css', '/console/icon.svg']) {
    const response = await fetch(url + path);
    expect(response.status).toBe(200);
    expect(await response.text()).not.toMatch(/shop|0123456789/);
    const policy = response.headers.get('content-security-policy');
    expect(policy).toMatch(/^default-src 'none'; script-src 'self';.*frame-ancestors 'none'/);
    expect(policy).not.toContain('unsafe');
    const again = await fetch(url + path, { headers: { 'if-none-match': response.headers.get('etag') } });
    expect(again.status).toBe(304);
  }
});

test('every data route needs the token, and refuses other sites even with it', async () => {
  const allowed = 'https://app.example';
  const { url, api, ask } = await startShopBridge({
    bridge: { http: { ...WITH_TOKENS.http, allowed_origins: [allowed], public_url: 'https://team.example/bridge' } },
  });
  const token = TOKENS.admin;
  const refused = [
    [401, {}],
    [401, { token: 'wrong' }],
    [403, { token, headers: { origin: 'http://127.0.0.1:1' } }],
    [403, { token, headers: { origin: allowed } }],
    [403, { token, headers: { origin: 'null' } }],
    [403, { token, headers: { 'sec-fetch-site': 'same-site' } }],
    [403, { token, headers: { origin: url, 'sec-fetch-site': 'cross-site' } }],
  ];
  for (const [path, body] of DATA_ROUTES) {
    for (const [status, request] of refused) expect((await ask(path, { ...request, body })).status, path).toBe(status);
  }
  expect(api.requests).toEqual([]);
  for (const [path, body] of DATA_ROUTES) {
    for (const origin of [url, 'https://team.example']) {
      const response = await ask(path, { token, body, headers: { origin, 'sec-fetch-site': 'same-origin' } });
      expect([response.status, response.headers.get('cache-control')]).toEqual([200, 'no-store']);
      expect(await response.text()).not.toContain(API_KEY);
    }
  }
});

test('a caller has only its own tools, manuals and history', async () => {
  const manuals = [{ name: 'hidden', call_template_type: 'file', file_path: 'absent.json' }];
  const { ask, read, api } = await startShopBridge({ bridge: WITH_TOKENS, manuals });
  const token = TOKENS.reader;
  const names = async (query) => (await read(`tools?${query}`, { token })).tools.map(({ name }) => name);
  for (const query of ['', 'q=order', 'q=_ord', 'manual=shop']) expect(await names(query)).toEqual(['shop.get_order']);
  expect(await names('q=shop.create_order')).not.toContain('shop.create_order');
  expect((await ask('tool?name=shop.create_order', { token })).status).toBe(404);
  const body = { tool: 'shop.cancel_order', arguments: { id: '7' }, confirmed: true };
  for (const path of ['preview', 'call']) {
    expect((await read(path, { token, body })).error.message).toBe('No tool is named "shop.cancel_order".');
  }
  expect(api.requests).toEqual([]);

  await read('call', { token: TOKENS.admin, body: getOrder('7') });
  expect(await read('overview', { token })).toMatchObject({ manuals: [{ name: 'shop', tools: 1 }], calls: [] });
  expect((await read('overview', { token: TOKENS.admin })).calls).toMatchObject([{ tool: 'shop.get_order' }]);
});

test('the history has the calls of every route and the refusals of a limit, without secrets or arguments', async () => {
  const limits = { callers: { '*': { calls_per_minute: 0.01, burst: 3 } } };
  const { url, read } = await startShopBridge({ bridge: { limits } });
  const client = await connectOverHttp(url);
  await client.callTool({ name: 'shop_get_order', arguments: { id: '7' } });
  await client.callTool({
    name: 'call_tool',
    arguments: { tool_name: 'shop.get_order', arguments: { id: 'my order' } },
  });
  await read('call', { body: getOrder('note') });
  await read('call', { body: getOrder('7') });
  const { calls } = await read('overview');
  expect(calls.map(({ outcome }) => outcome)).toEqual(['failed', 'ok', 'failed', 'ok']);
  expect(calls[0].error.hint).toContain('Try again in');
  expect(calls[2]).toMatchObject({ tool: 'shop.get_order', ms: expect.any(Number) });
  expect(calls[2].error.message).toContain('No /orders/*** for ***');
  expect(JSON.stringify(calls)).not.toMatch(/my.{1,3}order|key-5f/);
});

test('a tool under "confirm" runs only with a yes, and a preview sends nothing', async () => {
  const { read, api } = await startShopBridge();
  const body = { tool: 'shop_cancel_order', arguments: { id: '7' } };
  expect(await read('preview', { body })).toEqual({ blocks: [{ kind: 'text', text: `DELETE ${api.url}/orders/7` }] });
  for (const confirmed of [undefined, false, 'true']) {
    expect(await read('call', { body: { ...body, confirmed } })).toEqual({ outcome: 'unconfirmed' });
  }
  expect([api.requests, (await read('overview')).calls]).toEqual([[], []]);
  expect((await read('call', { body: { ...body, confirmed: true } })).outcome).toBe('ok');
});

test('a body of the wrong shape is refused', async () => {
  const { ask } = await startShopBridge();
  for (const body of [[], { tool: 1, arguments: {} }, { tool: 'shop.get_order', arguments: [] }]) {
    expect((await ask('call', { body })).status).toBe(400);
  }
});

test('many tools come a page at a time, by meaning or by a part of their name', async () => {
  const tools = Array.from({ length: 200 }, (_, at) => httpTool(`item${at}x`, 'http://127.0.0.1:1/'));
  const { read } = await startShopBridge({
    manuals: [inlineManual('big', tools)],
    bridge: { exclude: ['big.item0x'] },
  });
  const page = await read('tools?manual=big&offset=50');
  expect([page.total, page.tools.length, page.tools[0].name]).toEqual([199, 50, 'big.item51x']);
  expect((await read('tools?q=purchases')).tools).toEqual([{ name: 'shop.get_order', summary: 'Fetch one purchase' }]);
  expect((await read('tools?q=big.item198x')).tools[0].name).toBe('big.item198x');
  expect((await read('tools?q=ncel_or')).tools[0].name).toBe('shop.cancel_order');
  expect((await read('overview')).manuals[1]).toMatchObject({ tools: 199, leftOut: 1 });
});

test("the docs' command serves the console", async () => {
  const [, , , source] = example('docs/console.md', 'The web console', 'sh').trim().split(' ');
  const { url, log } = await startHttpBridge({ args: [source], files: { [source]: 'openapi: 3.1.0\npaths: {}' } });
  await expect.poll(log).toContain(`The console is at ${url}/`);
  expect((await fetch(url)).headers.get('content-type')).toBe('text/html; charset=utf-8');
});
