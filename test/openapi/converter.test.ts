import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import '@utcp/http';
import { UtcpManualSerializer } from '@utcp/sdk';
import { expect, test } from 'vitest';
import { OpenApiConverter } from '../../src/index.js';
import { parseDocument } from '../../src/model/document.js';
import { parseManual } from '../../src/model/manual.js';
import { packManual } from '../../src/model/packed-manual.js';
import { printedManual } from '../../src/model/printed-manual.js';
import { selfContained } from '../../src/model/schema.js';
import { convertOpenApi } from '../../src/openapi/index.js';
import { createClient } from '../support/client.js';
import { example, PROJECT } from '../support/docs.js';
import { startApi } from '../support/fixtures.js';
import { bodyOf, convertOne, documentWith, schemaRef } from './documents.js';

const PAGE = 'docs/openapi.md';
const EXAMPLES = join(PROJECT, 'node_modules/@readme/oas-examples');

const print = (manual) => JSON.stringify(printedManual(manual));

const pets = documentWith(
  {
    ...bodyOf(schemaRef('Pet')),
    method: 'put',
    path: '/pets/{id}',
    parameters: [
      { name: 'id', in: 'path' },
      { name: 'id', in: 'query', explode: false },
    ],
    responses: { 200: { content: { 'application/json': {} } } },
    security: [{ token: [] }],
  },
  {
    components: {
      schemas: { Pet: { type: 'object' } },
      securitySchemes: { token: { type: 'http', scheme: 'bearer' } },
    },
  },
);

/** The request that the tool `op` of a document or manual sends. */
async function requestOf(api, content, env) {
  const entry = { name: 'shop', call_template_type: 'text', content, allowed_communication_protocols: ['http'] };
  await (await createClient([entry], { env })).callTool('shop.op', {
    id: 'a b',
    id_query: [1, 2],
    body: { name: 'Rex' },
  });
  const { method, url, headers, body } = api.requests.at(-1);
  return { method, url, headers, body };
}

test.each(['2.0', '3.0', '3.1'])(
  'each example document of version %s prints as a manual with the same tools, which the official SDK takes',
  async (version) => {
    const names = readdirSync(join(EXAMPLES, version, 'json')).filter((name) => name.endsWith('.json'));
    expect(names.length).toBeGreaterThan(3);
    for (const name of names) {
      const text = readFileSync(join(EXAMPLES, version, 'json', name), 'utf8');
      const document = JSON.parse(text);
      const { manual } = await convertOpenApi(document);
      expect(document, name).toEqual(JSON.parse(text));
      const printed = JSON.parse(print(manual));
      const tools = manual.tools.map((tool) => ({
        ...tool,
        inputs: selfContained(tool.inputs),
        outputs: selfContained(tool.outputs),
      }));
      expect(parseManual(printed, name), name).toEqual({ manual: { ...manual, tools }, warnings: [] });
      expect(new UtcpManualSerializer().validateDict(printed).tools, name).toHaveLength(tools.length);
    }
  },
);

test('a YAML document gives the tools of its JSON twin', async () => {
  const [yaml, json] = await Promise.all(
    ['yaml', 'json'].map(async (format) =>
      convertOpenApi(await parseDocument(readFileSync(join(EXAMPLES, `3.0/${format}/petstore.${format}`)), format)),
    ),
  );
  expect(yaml.manual.tools).toHaveLength(20);
  expect(yaml).toEqual(json);
});

test("GitHub's document converts whole, to a manual smaller than itself", async () => {
  const text = readFileSync(join(PROJECT, 'node_modules/@octokit/openapi/generated/api.github.com.json'), 'utf8');
  const { manual, warnings } = await convertOpenApi(JSON.parse(text));
  expect([manual.tools.length, warnings]).toEqual([1234, []]);
  expect(JSON.stringify(packManual(manual)).length).toBeLessThan(text.length / 3);
});

test('a printed manual sends the same request as its document', async () => {
  const api = await startApi();
  const document = { ...pets, servers: [{ url: api.url }] };
  const env = { shop_API_KEY: 'k' };
  const direct = await requestOf(api, JSON.stringify(document), env);
  expect(direct).toMatchObject({
    method: 'PUT',
    url: '/pets/a%20b?id=1,2',
    headers: { authorization: 'Bearer k' },
    body: '{"name":"Rex"}',
  });
  expect(await requestOf(api, JSON.stringify(new OpenApiConverter(document).convert()), env)).toEqual(direct);
});

test('definitions that are too large to copy into each tool are printed once', () => {
  const paths = Object.fromEntries(Array.from({ length: 200 }, (_, at) => [`/${at}/{id}`, pets.paths['/pets/{id}']]));
  const Pet = { enum: Array.from({ length: 1000 }, (_, at) => String(at).padEnd(100)) };
  const document = { ...pets, paths, components: { schemas: { Pet } } };
  const printed = JSON.stringify(new OpenApiConverter(document).convert());
  expect(printed.match(/"\$defs":/g)).toHaveLength(1);
  expect(parseManual(JSON.parse(printed), 'printed').manual.tools[199].inputs.$defs).toEqual({ Pet });
});

test('other files are read only where a reader is given', async () => {
  const document = documentWith({ parameters: [{ $ref: 'page.json' }] });
  const specUrl = 'https://example.com/openapi.json';
  const alone = new OpenApiConverter(document, { specUrl });
  expect(alone.convert().tools[0].inputs.properties).toEqual({});
  expect(alone.warnings).toEqual([expect.stringContaining('"page.json"')]);
  const manual = await new OpenApiConverter(document, {
    specUrl,
    read: async () => ({ name: 'page', in: 'query' }),
  }).convert();
  expect(manual.tools[0].inputs.properties).toEqual({ page: {} });
});

test('an edited url and auth count', async () => {
  const api = await startApi();
  const edited = print(new OpenApiConverter(pets).convert())
    .replace('https://api.example.com', '${URL}')
    .replace('${API_KEY_0}', '${MINE}');
  const request = await requestOf(api, edited, { shop_URL: api.url, shop_MINE: 'mine', shop_API_KEY_0: 'k' });
  expect(request.headers.authorization).toBe('Bearer mine');
});

test.each([
  ['a scheme that they fit', pets, 'Bearer mine'],
  ['a document without security', { ...pets, components: {} }, 'Bearer mine'],
  [
    'no scheme that they do not fit',
    { ...pets, components: { securitySchemes: { token: { type: 'http', scheme: 'basic' } } } },
    undefined,
  ],
])('authTools are written into %s', async (_name, document, want) => {
  const api = await startApi();
  const authTools = { auth_type: 'api_key', var_name: 'Authorization', api_key: 'Bearer ${TOKEN}' };
  const manual = new OpenApiConverter(document, { baseUrl: api.url, authTools }).convert();
  expect(manual.tools[0].tool_call_template.auth.api_key).toBe(want && 'Bearer ${TOKEN}');
  expect((await requestOf(api, print(manual), { shop_TOKEN: 'mine' })).headers.authorization).toBe(want);
});

test("the page's config calls an API", async () => {
  const api = await startApi();
  const options = { files: { 'openapi.yaml': pets }, env: { SHOP_URL: api.url, TOKEN: 't' } };
  const client = await createClient(JSON.parse(example(PAGE, 'OpenAPI', 'json')), options);
  await client.callTool('shop.op', { id: 7 });
  expect(api.requests).toMatchObject([{ url: '/pets/7', headers: { authorization: 'Bearer t' } }]);
});

test("the page's script converts a document", () => {
  const script = example(PAGE, 'Converting', 'js').replace(/^import .*/, '');
  const run = new Function('OpenApiConverter', 'document', `${script}; return manual`);
  expect(run(OpenApiConverter, { ...pets, servers: [] }).tools[0].tool_call_template.url).toBe(
    'https://api.example.com/pets/{id}',
  );
});

test("the page's template is what the converter writes", async () => {
  expect((await convertOne(pets)).template).toEqual(JSON.parse(example(PAGE, 'The `openapi` field', 'json')));
});
