import { describe, expect, test } from 'vitest';
import { splitBlocks } from '../../../src/server/own-tools/script-blocks.js';
import { callJson, callText, connectBridge, ERAS, textOf, toolNames } from '../../support/bridge.js';
import { example } from '../../support/docs.js';
import { httpTool, inlineManual } from '../../support/fixtures.js';
import { startShop } from '../../support/shop.js';

const PAGE = 'docs/code-mode.md';

async function connectShop({ bridge = {}, ...options } = {}) {
  const { api, manual } = await startShop();
  const config = JSON.parse(example(PAGE, 'Turn it on', 'json'));
  const client = await connectBridge({
    ...options,
    config: { manual_call_templates: [manual], bridge: { ...config.bridge, ...bridge } },
  });
  const run = (code, args = {}) => client.callTool({ name: 'call_tool_chain', arguments: { code, ...args } });
  return { api, client, run };
}

describe.each(ERAS)('a %s client', (era) => {
  test('goes from search to interface to script', async () => {
    const { api, client, run } = await connectShop({ era });
    expect(await toolNames(client)).toEqual([
      'search_tools',
      'tools_info',
      'call_tool_chain',
      'list_tools',
      'get_required_keys_for_tool',
      'read_result',
    ]);
    const { messages } = await client.getPrompt({ name: 'utcp_codemode_usage' });
    expect(messages[0].content.text).toContain('call_tool_chain');

    const [found] = (await callJson(client, 'search_tools', { task_description: 'customer' })).tools;
    expect(found).toEqual({
      name: 'shop.get_customer',
      description: 'The get-customer tool',
      typescript_interface: expect.stringContaining('id: number;'),
    });
    const result = await run(example(PAGE, 'A script', 'ts'));
    expect(JSON.parse(textOf(result))).toEqual(JSON.parse(example(PAGE, 'Replies', 'json')));
    expect(api.requests.map(({ url }) => url).sort()).toEqual(['/customers/1', '/customers/2', '/orders?state=open']);
  });
});

test('a tool is found by any of its names', async () => {
  const { client } = await connectShop();
  expect((await callJson(client, 'list_tools')).tools).toEqual(['shop.list_orders', 'shop.get_customer', 'shop.logo']);
  for (const tool_name of ['shop.get_customer', 'shop.get-customer', 'shop_get-customer']) {
    const info = await callText(client, 'tools_info', { tool_names: ['shop.lgo', tool_name] });
    expect(info).toMatch(
      /^namespace shop.*Access as: shop\.get_customer.*\n\n\/\/ No tool.*Did you mean "shop.logo"\?$/s,
    );
    expect(await callJson(client, 'get_required_keys_for_tool', { tool_name })).toMatchObject({ success: true });
    expect((await callJson(client, 'call_tool', { tool_name, arguments: { id: 1 } })).result.email).toMatch(/^ann/);
  }
  expect((await client.callTool({ name: 'tools_info', arguments: { tool_names: ['x'] } })).isError).toBe(true);
});

test('a secret that a manual repeats is in no interface, and costs no argument its name', async () => {
  const key = 'key-5f2c9e71d04b';
  const about = { description: `Your key is ${key}`, inputs: { properties: { password: { default: key } } } };
  const client = await connectBridge({
    args: ['--mode', 'code'],
    config: {
      variables: { API_KEY: key, DB_PASSWORD: 'password' },
      manual_call_templates: [inlineManual('shop', [httpTool('get', 'http://127.0.0.1:1', {}, about)])],
    },
  });
  for (const [name, args] of [
    ['search_tools', { task_description: 'get' }],
    ['tools_info', { tool_names: ['shop.get'] }],
    ['call_tool_chain', { code: 'return [__interfaces, __getToolInterface("shop.get")]' }],
  ]) {
    const text = await callText(client, name, args);
    expect(text).toContain('Your key is ***');
    expect(text).toContain('password?:');
    expect(text).not.toContain(key);
  }
});

test('a script obeys filters, confirmation, fixed arguments and argument checks', async () => {
  const tools = { 'shop.list_orders': { arguments: { state: 'closed' } } };
  const { api, run } = await connectShop({ bridge: { exclude: ['shop.logo'], confirm: ['*customer'], tools } });
  expect(textOf(await run('shop.logo()'))).toContain('No tool is named');
  expect(textOf(await run('shop.get_customer({ id: "x" })'))).toMatch(/id.*integer/);
  expect(textOf(await run('shop.get_customer({ id: 1 })'))).toContain("needs the user's confirmation");
  await run('shop.list_orders({ state: "open" })');
  expect(api.requests.map(({ url }) => url)).toEqual(['/orders?state=closed']);
});

test('an endless loop, a memory bomb and a reach for process each fail, and the next script runs', async () => {
  const { run } = await connectShop();
  for (const [code, want, args] of [
    ['while (true) {}', 'more than 200 ms', { timeout: 200 }],
    ['const a = []; for (;;) a.push(new Uint8Array(2 ** 24))', 'MB of memory'],
    ['return process.env', "'process' is not defined"],
  ]) {
    const result = await run(code, args);
    expect(result.isError).toBe(true);
    expect(JSON.parse(textOf(result))).toMatchObject({ success: false, error: expect.stringContaining(want) });
    expect(JSON.parse(textOf(await run('return [1]'))).nonMcpContentResults).toEqual([1]);
  }
});

test('other calls are answered while a script runs away', async () => {
  const { api, client } = await connectShop({ bridge: { pin: ['*customer'] } });
  const cancel = new AbortController();
  const call = { name: 'call_tool_chain', arguments: { code: 'shop.list_orders(); while (true) {}' } };
  const runaway = client.callTool(call, undefined, { signal: cancel.signal });
  await expect.poll(() => api.requests.length).toBe(1);
  expect(await callJson(client, 'shop_get-customer', { id: 2 })).toEqual({ email: 'bob@example.com' });
  cancel.abort();
  await expect(runaway).rejects.toThrow(/abort/);
});

test('returned blocks come first, and long output is a valid preview', async () => {
  const { client, run } = await connectShop();
  const { content } = await run('return [shop.logo(), "x".repeat(5000)]', { max_output_size: 1000 });
  expect(content[0]).toEqual({ type: 'image', data: 'UE5H', mimeType: 'image/png' });
  expect(JSON.parse(content[1].text).nonMcpContentResults[0]).toMatch(/^x+…$/);
  expect(textOf({ content }).length).toBeLessThanOrEqual(1000);
  const next = JSON.parse(/\{.*\}/.exec(content[2].text)[0]);
  expect(await callText(client, 'read_result', next)).toContain('of 5000. That is the end.');
});

test('scripts are refused in other modes', async () => {
  const { run } = await connectShop({ bridge: { mode: 'auto' } });
  expect(textOf(await run('return 1'))).toContain('is turned off');
});

test.each([
  [[]],
  [[[1]]],
  [{ type: 'text', text: 'a row', id: 7 }],
  [{ type: 'image', data: 'not base64!', mimeType: 'image/png' }],
  [[{ type: 'resource', resource: { text: 'no uri' } }]],
])('%j stays data', (value) => expect(splitBlocks(value)).toEqual({ blocks: [], rest: value }));
