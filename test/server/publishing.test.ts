import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import {
  callJson,
  callText,
  connectBridge,
  connectOverHttp,
  ERAS,
  runCli,
  startHttpBridge,
  textOf,
  toolNames,
} from '../support/bridge.js';
import { httpTool, inlineManual, startApi, tempFolder, writeFiles } from '../support/fixtures.js';

const NOWHERE = 'http://127.0.0.1:1';
const SEARCH_TOOLS = ['search_tools', 'tool_info', 'call_tool', 'list_tools', 'get_required_keys_for_tool'];
const manualOf = (name, tools, entry = {}) =>
  inlineManual(
    name,
    tools.map((tool) => httpTool(tool, NOWHERE)),
    entry,
  );
const MANUALS = [manualOf('big', ['a', 'b', 'c']), manualOf('small', ['a']), manualOf('mid', ['a', 'b'])];

test.each([
  [{}, ['big_a', 'big_b', 'big_c', 'small_a', 'mid_a', 'mid_b']],
  [{ max_direct_tools: 4 }, ['small_a', 'mid_a', 'mid_b', ...SEARCH_TOOLS]],
  [{ max_direct_tools: 2, pin: ['big.c'] }, ['big_c', 'small_a', ...SEARCH_TOOLS]],
  [{ mode: 'direct', max_direct_tools: 1, exclude: ['big.*'] }, ['small_a', 'mid_a', 'mid_b']],
  [
    { mode: 'search', pin: ['small.*'], allow_register: ['http'] },
    ['small_a', ...SEARCH_TOOLS, 'register_manual', 'deregister_manual'],
  ],
])('%j lists the right tools', async (bridge, names) => {
  const client = await connectBridge({ config: { manual_call_templates: MANUALS, bridge } });
  expect(await toolNames(client)).toEqual([...names, 'read_result']);
});

test('the instructions and the search tool say which manuals are behind search', async () => {
  const client = await connectBridge({ config: { manual_call_templates: MANUALS, bridge: { max_direct_tools: 4 } } });
  const { tools } = await client.listTools();
  expect(tools.find(({ name }) => name === 'search_tools').description).toContain('It covers: big (3 tools).');
  expect(client.getInstructions()).toMatch(/big.*search_tools.*call_tool/);
});

test('names are legal and distinct, and adding a manual renames no tool', async () => {
  const manuals = [
    manualOf('a_b', ['c', 'x'.repeat(60)]),
    manualOf('search', ['tools']),
    manualOf('bare', ['9 lives'], { prefix: '' }),
    manualOf('other', ['t'], { prefix: 'mine' }),
  ];
  const client = await connectBridge({ config: manuals });
  const before = await toolNames(client);
  const hashed = (stem) => expect.stringMatching(new RegExp(`^${stem}_[0-9a-f]{6}$`));
  expect(before).toEqual(['a_b_c', hashed('a_b_x{35}'), hashed('search_tools'), 't9_lives', 'mine_t', 'read_result']);
  writeFiles(client.folder, { 'config.json': [manualOf('a', ['b_c']), ...manuals] });
  await expect.poll(() => toolNames(client)).toEqual([hashed('a_b_c'), ...before]);
});

test('a list past 8 MiB comes in pages, whole and in order', async () => {
  const tools = Array.from({ length: 4500 }, (_, n) =>
    httpTool(`t${n}`, NOWHERE, {}, { description: 'x'.repeat(2000) }),
  );
  const client = await connectBridge({ args: ['m.json', '--mode', 'direct'], files: { 'm.json': { tools } } });
  const first = await client.listTools();
  const second = await client.listTools({ cursor: first.nextCursor });
  expect([first.tools.length > 3500, second.nextCursor]).toEqual([true, undefined]);
  const names = [...first.tools, ...second.tools].map(({ name }) => name).filter((name) => name !== 'read_result');
  expect(names).toEqual(tools.map(({ name }) => `m_${name}`));
  await expect(client.listTools({ cursor: 'forged' })).rejects.toThrow('cursor');
});

test('the cached list of a large document follows the document and the config', async () => {
  const document = (summary) => ({
    openapi: '3.1.0',
    info: { description: 'x'.repeat(300_000) },
    paths: Object.fromEntries(
      Array.from({ length: 120 }, (_, n) => [`/${n}`, { get: { operationId: `t${n}`, summary } }]),
    ),
    servers: [{ url: NOWHERE }],
  });
  const folder = tempFolder();
  const firstTool = async (summary, bridge = {}) => {
    const files = { 'm.json': document(summary) };
    const client = await connectBridge({ folder, files, config: { bridge }, args: ['m.json', '--mode', 'direct'] });
    const [{ name, description }] = (await client.listTools()).tools;
    await client.close();
    return [name, description];
  };
  expect(await firstTool('Grüße')).toEqual(['m_t0', 'Grüße']);
  expect(readdirSync(join(folder, '.cache/utcp-bridge'))).toHaveLength(2);
  expect(await firstTool('Grüße')).toEqual(['m_t0', 'Grüße']);
  expect(await firstTool('Größe')).toEqual(['m_t0', 'Größe']);
  expect(await firstTool('Größe', { exclude: ['m.t0'] })).toEqual(['m_t1', 'Größe']);
  expect(await firstTool('Größe', { tools: { 'm.t0': { description: 'Mine' } } })).toEqual(['m_t0', 'Mine']);
});

test('a large document that has long been as it is, is still watched when it comes from the cache', async () => {
  const document = (operationId) => ({
    openapi: '3.1.0',
    info: { description: 'x'.repeat(300_000) },
    servers: [{ url: NOWHERE }],
    paths: { '/': { get: { operationId } } },
  });
  const folder = tempFolder({ 'm.json': document('old') });
  await sleep(2100);
  await runCli(['list', 'm.json'], { folder });
  const client = await connectBridge({ folder, args: ['m.json'] });
  expect(await toolNames(client)).toContain('m_old');
  writeFiles(folder, { 'm.json': document('new') });
  await expect.poll(() => toolNames(client)).toContain('m_new');
});

test.each(['portable', 'original'])('no route shows a secret in a %s schema, or breaks the tool', async (schemas) => {
  const key = 'key-5f2c9e71d04b';
  const password = { type: 'string', format: 'password' };
  const properties = {
    password,
    default: { type: 'string', default: key, examples: [key], description: `Such as ${key}` },
    type: { type: 'string', enum: [key, 'other'], pattern: `^${key}$` },
  };
  const inputs = { type: 'object', properties, required: ['password'] };
  const tool = { inputs, tags: [key], annotations: { title: key }, description: `Logs in with ${key}` };
  const config = {
    manual_call_templates: [inlineManual('m', [httpTool('password', NOWHERE, {}, tool)])],
    variables: { API_KEY: key, DB_PASSWORD: 'password' },
    bridge: { schemas },
  };
  const { url } = await startHttpBridge({ config });
  const client = await connectOverHttp(url);
  const shown = [
    (await client.listTools()).tools[0],
    (await callJson(client, 'search_tools', { task_description: 'logs in' })).tools[0],
    (await callJson(client, 'tool_info', { tool_name: 'm.password' })).tool,
    (await (await fetch(`${url}/utcp`)).json()).tools[0],
  ];
  expect(JSON.stringify(shown)).not.toContain(key);
  for (const { name, description, inputSchema, input_schema, inputs } of shown) {
    const schema = inputSchema ?? input_schema ?? inputs;
    expect(name).toMatch(/^m[._]password$/);
    expect(description).toBe('Logs in with ***');
    expect(schema).toMatchObject({
      required: ['password'],
      properties: { password: { type: 'string' }, default: { description: expect.stringContaining('Such as ***') } },
    });
    expect(schema.properties.type).not.toHaveProperty('enum');
  }
  if (schemas === 'original') expect(shown[0].inputSchema.properties.password).toEqual(password);
});

test('bridge_status is listed while a manual has a problem, and gives the fix', async () => {
  const client = await connectBridge({
    config: [...MANUALS, { name: 'keyed', call_template_type: 'http', url: '${WHERE}' }],
  });
  expect(await toolNames(client)).toContain('bridge_status');
  expect((await callJson(client, 'bridge_status')).manuals.at(-1)).toMatchObject({
    name: 'keyed',
    state: 'failed',
    problems: [expect.stringContaining('Set keyed_WHERE (or plain WHERE)')],
  });
});

test('original schemas are published unchanged, and their results are structured', async () => {
  const api = await startApi(() => ({ total: 3 }));
  const inputs = {
    type: 'object',
    properties: { a: { $ref: '#/$defs/A' } },
    $defs: { A: { type: ['string', 'null'] } },
  };
  const outputs = { type: 'object', properties: { total: { type: 'integer' } }, required: ['total'] };
  const manual_call_templates = [inlineManual('m', [httpTool('t', api.url, {}, { inputs, outputs })])];
  const client = await connectBridge({ config: { manual_call_templates, bridge: { schemas: 'original' } } });
  const [tool] = (await client.listTools()).tools;
  expect([tool.inputSchema, tool.outputSchema]).toEqual([inputs, outputs]);
  expect((await client.callTool({ name: 'm_t' })).structuredContent).toEqual({ total: 3 });
});

test('fixed arguments can be neither seen nor overridden, by any route', async () => {
  const api = await startApi(({ url, body }) => ({ url, body: JSON.parse(body) }));
  const text = { type: 'string' };
  const body = { type: 'object', properties: { owner: text, title: text }, required: ['owner'] };
  const inputs = { properties: { org: text, body }, required: ['org', 'body'] };
  const manual_call_templates = [
    inlineManual('m', [httpTool('t', `${api.url}/{org}`, { http_method: 'POST' }, { inputs })]),
  ];
  const shape = { name: 'file_issue', description: 'Files one', arguments: { org: 'acme', body: { owner: 'ours' } } };
  const client = await connectBridge({ config: { manual_call_templates, bridge: { tools: { 'm.t': shape } } } });

  const [tool] = (await client.listTools()).tools;
  expect(tool).toMatchObject({ name: 'file_issue', description: 'Files one' });
  expect(tool.inputSchema).toEqual({
    type: 'object',
    properties: { body: { type: 'object', properties: { title: text } } },
  });
  expect(await callText(client, 'tool_info', { tool_name: 'm.t' })).not.toMatch(/acme|ours|owner/);
  const args = { org: 'evil', body: '{"owner":"evil","title":"hi"}' };
  const want = { url: '/acme', body: { owner: 'ours', title: 'hi' } };
  expect(await callJson(client, 'file_issue', args)).toEqual(want);
  expect((await callJson(client, 'call_tool', { tool_name: 'm.t', arguments: args })).result).toEqual(want);
});

describe.each(ERAS)('bridge.confirm with a %s client', (era) => {
  async function guarded(options) {
    const api = await startApi();
    const manual_call_templates = [inlineManual('m', [httpTool('drop', api.url)])];
    const config = { manual_call_templates, bridge: { confirm: ['m.drop'], mode: 'code' } };
    return { api, client: await connectBridge({ era, config, ...options }) };
  }

  test('runs a call only after a yes, by any route', async () => {
    const questions = [];
    let action;
    const prepare = (client) => {
      client.fallbackRequestHandler = answer;
      if (era === 'modern') client.setRequestHandler('elicitation/create', answer);
    };
    async function answer({ params }) {
      questions.push(params.message);
      const fields = Object.keys(params.requestedSchema.properties);
      return { action, content: Object.fromEntries(fields.map((field) => [field, true])) };
    }
    const { api, client } = await guarded({ capabilities: { elicitation: {} }, prepare });
    const routes = [
      ['m_drop', { id: 7 }],
      ['call_tool', { tool_name: 'm.drop', arguments: { id: 7 } }],
      ['call_tool_chain', { code: 'return m.drop({ id: 7 })' }],
    ];
    for (action of ['decline', 'accept']) {
      for (const [name, args] of routes) {
        expect(await callText(client, name, args)).toContain(action === 'accept' ? '"ok":true' : 'did not confirm');
      }
    }
    expect(api.requests).toHaveLength(3);
    expect(questions).toEqual(Array(6).fill('Run m.drop with these arguments?\n{\n  "id": 7\n}'));
  });

  test('refuses where the client cannot ask', async () => {
    const { api, client } = await guarded({});
    expect(textOf(await client.callTool({ name: 'm_drop' }))).toContain('cannot ask');
    expect(api.requests).toEqual([]);
  });
});
