import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { callText, runCli, toolNames } from '../support/bridge.js';
import { httpTool, startApi } from '../support/fixtures.js';
import {
  connectLimited,
  DEEP_LIST,
  DEEP_OBJECT,
  DEEP_SCHEMA,
  expectServing,
  nested,
  RAW,
  SMALL_HEAP,
  textTool,
  withRaw,
} from './support.js';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const fileEntry = (name) => ({
  name,
  call_template_type: 'file',
  file_path: name,
  allowed_communication_protocols: ['http', 'text'],
});

const ALIAS_BOMB = [
  'a0: &a0 [x, x]',
  ...times(40, (level) => `a${level + 1}: &a${level + 1} [${times(9, () => `*a${level}`)}]`),
].join('\n');

/** Few values, but each is a long text. */
const TEXT_ALIAS_BOMB = [
  `a0: &a0 ${'x'.repeat(100_000)}`,
  ...times(5, (level) => `a${level + 1}: &a${level + 1} [${times(9, () => `*a${level}`)}]`),
].join('\n');

const openApi = (schema, schemas = {}, url = 'http://127.0.0.1:9') => ({
  openapi: '3.0.3',
  servers: [{ url }],
  paths: { '/x': { post: { operationId: 'x', requestBody: { content: { 'application/json': { schema } } } } } },
  components: { schemas },
});

/** Forty levels, each of which names the next nine times. */
function referenceBomb(base, join) {
  const next = (level) => ({ $ref: `${base}/s${level + 1}` });
  const levels = times(40, (level) => [`s${level}`, join(times(9, () => next(level)))]);
  return Object.fromEntries([...levels, ['s40', { type: 'string' }]]);
}

const JOINS = {
  properties: (parts) => ({ type: 'object', properties: { ...parts } }),
  allOf: (parts) => ({ allOf: parts }),
  anyOf: (parts) => ({ anyOf: parts }),
};

test.each([
  ['an alias bomb', `${ALIAS_BOMB}\nvariables: {a: *a40}`, /aliases .* expand to more than/],
  ['an alias bomb of long texts', `${TEXT_ALIAS_BOMB}\ntools: [{name: x, inputs: {enum: *a5}}]`, /aliases .* expand/],
  ['deep JSON', `{"variables":${DEEP_OBJECT}}`, /nested more than 256 levels/],
  ['deep JSON with comments', `// Deep\n{"variables":${DEEP_OBJECT}}`, /nested more than 256 levels/],
  ['deep YAML', `variables: ${DEEP_LIST}`, /nest.*256/],
])('a config with %s stops the start', async (_name, config, cause) => {
  const { status, stderr } = await runCli(['serve'], { config, env: SMALL_HEAP });
  expect(stderr).toMatch(cause);
  expect(stderr).toContain('config.json');
  expect(status).toBe(1);
});

test('a hostile manual costs only itself, and the status says why', async () => {
  const cases = {
    aliases: [`${ALIAS_BOMB}\ntools: [{name: x, inputs: {enum: *a40}}]`, /aliases .* expand to more than/],
    alias_loop: ['tools: &tools [{name: x, inputs: {enum: *tools}}]', /nested more than 256 levels/],
    deep_manual: [withRaw({ tools: [textTool('x', 'x', { inputs: RAW })] }, DEEP_SCHEMA), /nested more than 256/],
    deep_definitions: [withRaw({ tools: [textTool('x', 'x')], $defs: RAW }, DEEP_OBJECT), /nested more than 256/],
    deep_list: [DEEP_LIST, /nested more than 256/],
    deep_yaml: [`tools:\n${'- '.repeat(100_000)}x`, /nest.*256/],
    long_yaml: [`tools:\n${'- a: b\n'.repeat(2_000_000)}`, /too large to read with a heap/],
    numbered_yaml: [`tools:\n${'- 999: b\n'.repeat(100_000)}`, /too large to read with a heap/],
    many_objects: [`[${Array(20_000).fill(nested('{"34":', '1', '}', 100))}]`, /too large to read with a heap/],
    deep_openapi: [withRaw(openApi(RAW), DEEP_SCHEMA), /100 levels/],
    deep_all_of: [withRaw(openApi(RAW), nested('{"allOf":[', '{}', ']}')), /100 levels/],
  };
  const names = Object.keys(cases);
  const files = Object.fromEntries(names.map((name) => [name, cases[name][0]]));
  const client = await connectLimited(names.map(fileEntry), { files });
  expect(await toolNames(client)).toContain('bridge_status');
  const { manuals } = JSON.parse(await callText(client, 'bridge_status'));
  for (const name of names) {
    expect.soft(JSON.stringify(manuals.find((manual) => manual.name === name)), name).toMatch(cases[name][1]);
  }
  await expectServing(client);
});

test('deep values in the corners of an OpenAPI document are left out', async () => {
  const api = await startApi();
  const schemas = {
    default: { default: RAW },
    enum: { enum: [RAW] },
    example: { example: RAW },
    type: { type: RAW },
    description: { description: RAW },
    required: { required: RAW },
    extension: { 'x-deep': RAW },
  };
  const names = Object.keys(schemas);
  const files = Object.fromEntries(
    names.map((name) => [name, withRaw(openApi(schemas[name], {}, api.url), DEEP_LIST)]),
  );
  const client = await connectLimited(names.map(fileEntry), { files });
  expect(await toolNames(client)).toEqual(expect.arrayContaining(names.map((name) => `${name}_x`)));
  for (const name of names) {
    expect.soft(await callText(client, `${name}_x`, { body: { a: 1 } }), name).toBe('{"ok":true}');
    expect.soft(await callText(client, 'tool_info', { tool_name: `${name}.x` }), name).toContain('"success":true');
  }
});

test.each(Object.keys(JOINS))('a reference bomb through %s is never expanded', async (keyword) => {
  const api = await startApi();
  const inputs = { properties: { body: { $ref: '#/$defs/s0' } }, $defs: referenceBomb('#/$defs', JOINS[keyword]) };
  const base = '#/components/schemas';
  const files = {
    openapi: openApi({ $ref: `${base}/s0` }, referenceBomb(base, JOINS[keyword]), api.url),
    manual: { tools: [httpTool('x', api.url, { http_method: 'POST' }, { inputs })] },
  };
  const client = await connectLimited(Object.keys(files).map(fileEntry), { files });
  const { tools } = await client.listTools();
  for (const name of ['openapi_x', 'manual_x']) {
    const { inputSchema } = tools.find((tool) => tool.name === name);
    expect(JSON.stringify(inputSchema).length).toBeLessThan(32 * 1024);
    expect(await callText(client, 'tool_info', { tool_name: name })).toContain('"success":true');
    const body = keyword === 'properties' ? { 0: { 1: {} } } : 'text';
    expect(await callText(client, name, { body })).toMatch(/^\{"ok":true\}$|too many/);
  }
  await expectServing(client);
});

test('a fetched manual that is a compression bomb, or has no end, fails to load', async () => {
  const bomb = Buffer.concat(Array(1024).fill(gzipSync(Buffer.alloc(2 ** 20, ' '))));
  const api = await startApi(({ path }, response) => {
    if (path === '/bomb') return response.writeHead(200, { 'content-encoding': 'gzip' }).end(bomb);
    const more = () => response.write(Buffer.alloc(2 ** 20, ' '));
    response.on('drain', more);
    more();
  });
  const entry = (name) => ({ name, call_template_type: 'http', url: `${api.url}/${name}`, timeout: 50 });
  const client = await connectLimited([entry('bomb'), entry('endless')]);
  const refusals = async () => (await callText(client, 'bridge_status')).match(/larger than .*?128 M/g);
  await expect.poll(refusals).toHaveLength(2);
  await expectServing(client);
});
