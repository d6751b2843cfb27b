import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { runCli } from '../support/bridge.js';
import { PROJECT } from '../support/docs.js';
import { httpTool, inlineManual, startApi } from '../support/fixtures.js';

const document = (url) => ({
  openapi: '3.0.3',
  servers: [{ url }],
  paths: {
    '/orders/{id}': {
      parameters: [{ name: 'id', in: 'path', required: true, description: 'Which order', schema: { type: 'integer' } }],
      get: { operationId: 'get', summary: 'Read an order' },
      put: {
        operationId: 'put',
        summary: 'Replace an order',
        requestBody: {
          content: {
            'application/json': {
              schema: {
                type: 'object',
                properties: {
                  item: { type: 'string', default: 'tea' },
                  tags: { type: 'array', items: { type: 'string' } },
                },
              },
            },
          },
        },
      },
    },
  },
});

async function shop() {
  const api = await startApi(({ method, url, body }, response) =>
    url === '/orders/0' ? response.writeHead(404).end('gone') : { method, url, body },
  );
  const run = (args, options = {}) =>
    runCli([...args, '--source', 'shop.openapi.json'], {
      files: { 'shop.openapi.json': document(api.url) },
      ...options,
    });
  return { api, run };
}

test('list, search and info show the tools', async () => {
  const { run } = await shop();
  expect((await run(['list'])).stdout).toBe('shop.get  Read an order\nshop.put  Replace an order\n');
  expect(JSON.parse((await run(['list', '--json', '--read-only'])).stdout)).toMatchObject([
    { name: 'shop.get', published_name: 'shop_get' },
  ]);
  expect((await run(['search', 'replace', 'it'])).stdout).toBe('shop.put  Replace an order\n');
  expect((await run(['info', 'shop_put'])).stdout).toMatch(
    /^id +integer +required +Which order$[\s\S]*^body\.item +string +optional +Default: "tea"\.$[\s\S]*^body\.tags +array +optional$/m,
  );
});

describe('call', () => {
  test.each([
    [['id=7', 'body.item=007', 'body.tags=a', 'body.tags=b=c'], undefined],
    [['{"id": 7, "body": {"item": "007", "tags": ["a", "b=c"]}}'], undefined],
    [['-', 'id=7'], '{"body": {"item": "007", "tags": ["a", "b=c"]}}'],
  ])('takes its arguments as %j', async (words, input) => {
    const { stdout, status } = await (await shop()).run(['call', 'shop.put', ...words], { input });
    expect([status, JSON.parse(stdout)]).toEqual([
      0,
      { method: 'PUT', url: '/orders/7', body: '{"item":"007","tags":["a","b=c"]}' },
    ]);
  });

  test('--dry-run shows the request with its secrets masked, and sends nothing', async () => {
    const { api, run } = await shop();
    const { stdout } = await run(
      ['call', 'shop.put', 'id=7', 'body.item=tea', '--dry-run', '-H', 'Authorization: Bearer ${TOKEN}'],
      { env: { TOKEN: 'abc' } },
    );
    expect(stdout).toBe(
      `PUT ${api.url}/orders/7\ncontent-type: application/json\nauthorization: Bearer ***\n\n{"item":"tea"}\n`,
    );
    expect(api.requests).toEqual([]);
  });

  test('needs --yes for a tool in bridge.confirm where nobody can be asked', async () => {
    const { run } = await shop();
    const config = { bridge: { confirm: ['shop.*'] } };
    expect((await run(['call', 'shop.get', 'id=1'], { config })).status).toBe(1);
    expect((await run(['call', 'shop.get', 'id=1', '--yes'], { config })).status).toBe(0);
  });
});

test.each([
  [['call', 'shop.get', 'id=0'], 1, 'HTTP 404'],
  [['call', 'shop.gte'], 1, 'Did you mean "shop.get"?'],
  [['list', 'missing.yaml'], 1, 'missing.yaml: there is no such file'],
  [['call', 'shop.get', '7'], 2, 'neither key=value nor a JSON object'],
  [['call'], 2, "missing required argument 'tool'"],
  [['lsit'], 2, 'Did you mean "list"?'],
  [['list', '--mode', 'fast'], 2, 'Allowed choices'],
  [['list', '--header', 'no colon'], 2, "'Name: value'"],
  [['--http', 'eighty'], 2, 'PORT or HOST:PORT'],
])('%j exits with %i and says why', async (args, status, words) => {
  expect(await (await shop()).run(args)).toMatchObject({ status, stderr: expect.stringContaining(words) });
});

test('an unreadable config stops the start with its file, line and cause', async () => {
  const { status, stdout, stderr, folder } = await runCli([], { config: '{\n  "bridge": {}\n  "variables": {}\n}' });
  expect([status, stdout]).toEqual([1, '']);
  expect(stderr).toContain(`${join(folder, 'config.json')}:3:3: Invalid JSON: comma expected.`);
});

test('convert prints a 0.x manual as a current one that sends the same request', async () => {
  const api = await startApi();
  const old = {
    version: '2.0',
    tools: [{ name: 't', tool_provider: { provider_type: 'http', url: api.url, method: 'post' } }],
  };
  const { stdout } = await runCli(['convert', 'old.json'], { files: { 'old.json': old } });
  expect(JSON.parse(stdout)).toMatchObject({
    utcp_version: '1.1.0',
    manual_version: '2.0',
    tools: [{ tool_call_template: { call_template_type: 'http', http_method: 'POST' } }],
  });
  await runCli(['call', 'm.t', 'a=1', '-s', 'm.json'], { files: { 'm.json': stdout } });
  expect(api.requests).toMatchObject([{ method: 'POST', body: '{"a":1}' }]);
});

test("a flag wins over the config, and a SOURCE's header stays away from the config's other APIs", async () => {
  const { api, run } = await shop();
  const config = {
    manual_call_templates: [inlineManual('other', [httpTool('t', api.url)])],
    bridge: { include: ['shop.*'] },
  };
  await run(['call', 'other.t', '--include', 'other.*', '-H', 'X-Key: mine'], { config });
  expect(api.requests.map(({ headers }) => headers['x-key'])).toEqual([undefined]);
});

test('--version is that of the package, and --help names every command', async () => {
  expect((await runCli(['--version'])).stdout.trim()).toBe(
    JSON.parse(readFileSync(join(PROJECT, 'package.json'), 'utf8')).version,
  );
  const { status, stdout } = await runCli(['--help']);
  expect(status).toBe(0);
  for (const command of ['serve', 'list', 'search', 'info', 'call', 'convert'])
    expect(stdout).toContain(`\n  ${command} `);
});

test('a command that can never finish fails, and says so', async () => {
  const files = { 'stuck.mjs': 'await new Promise(() => {});' };
  const { status, stderr } = await runCli(['list'], { config: { plugins: ['./stuck.mjs'] }, files });
  expect([status, stderr]).toEqual([1, expect.stringContaining('cannot finish')]);
});
