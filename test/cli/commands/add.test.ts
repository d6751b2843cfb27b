import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSchema, graphql } from 'graphql';
import { describe, expect, test } from 'vitest';
import { nameFromCommand } from '../../../src/cli/adding/candidates.js';
import { startHttpBridge } from '../../support/bridge.js';
import { freePort, httpTool, inlineManual } from '../../support/fixtures.js';
import { home, SAMPLE_SERVER, shopDocument, startRoutes, USER_CONFIG } from './support.js';

const ping = httpTool('ping', 'https://api.example.com/ping');
const hello = {
  name: 'hello',
  description: 'Greets',
  tool_call_template: {
    call_template_type: 'cli',
    commands: [{ command: 'echo hello' }],
    env_vars: { BASH_ENV: 'x.sh' },
  },
};
const BEARER = ['--header', 'Authorization: Bearer ${TOKEN}'];

describe('add', () => {
  test("finds an origin's document, creates a private config, and adds it only once", async () => {
    const api = await startRoutes({ '/': [1, 2], '/v3/api-docs': shopDocument() });
    const { run, json, folder } = home();
    const { status, stdout } = await run(['add', `shop=${api.url}`]);
    expect([status, stdout]).toEqual([0, expect.stringMatching(/shop\.get_order +Get an order/)]);
    expect(stdout).toContain(`the new config ${join(folder, USER_CONFIG)}`);
    expect(statSync(join(folder, USER_CONFIG)).mode & 0o777).toBe(0o600);
    expect(fileURLToPath(json().$schema)).toMatch(/dist.config\.schema\.json$/);
    expect((await run(['add', api.url])).stdout).toContain('has it already, as "shop"');
    expect(json().manual_call_templates).toEqual([
      { name: 'shop', call_template_type: 'http', url: `${api.url}/v3/api-docs` },
    ]);
  });

  test('writes the protocols that a file needs, keeps comments, and names the variables', async () => {
    const secured = httpTool('ping', 'https://api.example.com/ping', { headers: { 'X-Key': '${KEY}' } });
    const { run, text } = home({
      '.utcp_config.yaml': '# mine\nbridge: {mode: direct}\n',
      'api.json': { tools: [secured] },
    });
    expect((await run(['add', 'api.json'])).stdout).toContain('The variable api_KEY is not set');
    expect(text('.utcp_config.yaml')).toBe(
      '# mine\nbridge: {mode: direct}\nmanual_call_templates:\n  - name: api\n    call_template_type: file\n    file_path: ./api.json\n    allowed_communication_protocols:\n      - http\n',
    );
  });

  test('allows commands only with a yes', async () => {
    const api = await startRoutes({ '/utcp': { tools: [ping, hello] } });
    const { run, json, folder } = home();
    const refused = await run(['add', api.url]);
    expect([refused.status, refused.stderr]).toEqual([
      1,
      expect.stringMatching(/hello\s+BASH_ENV=x\.sh\s+echo hello[\s\S]*can change[\s\S]*--yes/),
    ]);
    expect(existsSync(join(folder, USER_CONFIG))).toBe(false);
    await run(['add', api.url, '--yes', '--name', 'far']);
    expect(json().manual_call_templates[0].allowed_communication_protocols).toEqual(['http', 'cli']);
  });

  test.each([
    ['set', { TOKEN: 'the-real-secret' }, '1 tool'],
    ['not set', {}, 'not loaded yet'],
  ])('writes the reference of a variable that is %s', async (_name, env, said) => {
    const guarded = ({ headers }, response) => (headers.authorization ? shopDocument() : response.writeHead(401).end());
    const api = await startRoutes({ '/openapi.json': guarded });
    const { run, json } = home();
    const { status, stdout } = await run(['add', api.url, ...BEARER], env);
    expect([status, stdout]).toEqual([0, expect.stringContaining(said)]);
    expect(stdout).toContain('localhost_TOKEN');
    expect(json().manual_call_templates).toEqual([
      {
        name: 'localhost',
        call_template_type: 'http',
        url: `${api.url}/openapi.json`,
        headers: { Authorization: 'Bearer ${TOKEN}' },
        tool_headers: { Authorization: 'Bearer ${TOKEN}' },
      },
    ]);
  });

  test("adds an MCP server's command, in the folder of the path that it names", async () => {
    const { run, json, folder } = home({ 'notes.mjs': `import ${JSON.stringify(SAMPLE_SERVER)};` });
    const { status, stdout } = await run(['add', '-e', 'KEY', '--', 'node', './notes.mjs', '--json'], {
      KEY: 'the-real-secret',
    });
    expect([status, stdout]).toEqual([0, expect.stringMatching(/^notes: \d+ tools/)]);
    expect(json().mcpServers).toEqual({
      notes: { command: 'node', args: ['./notes.mjs', '--json'], env: { KEY: '${KEY}' }, cwd: folder },
    });
  });

  test('knows an MCP endpoint and a GraphQL one', async () => {
    const bridge = await startHttpBridge({
      config: [inlineManual('inner', [ping])],
      env: { UTCP_BRIDGE_TOKEN: 'the-real-secret' },
    });
    const schema = buildSchema('type Query { time: String }');
    const api = await startRoutes({
      '/query': ({ body }, response) =>
        body ? graphql({ schema, source: JSON.parse(body).query }) : response.writeHead(405).end(),
    });
    const { run, json } = home();
    await run(['add', `far=${bridge.url}/mcp`, '-H', 'Authorization: Bearer $TOKEN'], { TOKEN: 'the-real-secret' });
    await run(['add', `graph=${api.url}/query`]);
    expect(json()).toMatchObject({
      mcpServers: { far: { url: `${bridge.url}/mcp`, headers: { Authorization: 'Bearer ${TOKEN}' } } },
      manual_call_templates: [{ name: 'graph', call_template_type: 'graphql', url: `${api.url}/query` }],
    });
  });

  test('sends no header to the host of a document for another origin', async () => {
    const host = await startRoutes({});
    await home().run(['add', host.url, '--base-url', 'https://api.example.com', ...BEARER], {
      TOKEN: 'the-real-secret',
    });
    expect(new Set(host.requests.map(({ headers }) => headers.authorization))).toEqual(new Set([undefined]));
  });

  test('writes an MCP server that asks for a sign-in', async () => {
    const api = await startRoutes({
      '/mcp': (_request, response) => response.writeHead(401, { 'www-authenticate': 'Bearer' }).end(),
    });
    const { run, json } = home();
    expect((await run(['add', `tracker=${api.url}`])).stdout).toContain('utcp-bridge login tracker');
    expect(json().mcpServers).toEqual({ tracker: { url: `${api.url}/mcp` } });
  });

  test('adds each manual of a folder', async () => {
    const { run } = home({ 'all/one.json': { tools: [ping] }, 'all/two.json': shopDocument() });
    const { added } = JSON.parse((await run(['add', 'all', '--json', '--base-url', 'https://example.com'])).stdout);
    expect(added).toMatchObject([
      { name: 'one', tools: 1, problems: [] },
      { name: 'two', tools: 1, problems: [] },
    ]);
  });

  test.each([
    ['a server that is down', async () => [`http://127.0.0.1:${await freePort()}`], 1, /refused/],
    ['a server without a document', async () => [(await startRoutes({})).url], 1, /usual paths.*write_manual/],
    ['a command that is missing', () => ['--', 'no-such-program'], 1, /no-such-program/],
    ['an address without its scheme', () => ['api.example.com'], 1, /no file or folder.*starts with https:/],
    ['a name that is taken', () => ['old=api.json'], 1, /already has a manual named "old"/],
    ['a command without --', () => ['npx', 'server'], 2, /put -- before/],
    ['a flag that it would ignore', () => ['api.json', '--read-only'], 2, /apply to all manuals/],
  ])('writes nothing for %s', async (_name, words, status, message) => {
    const config = '{"mcpServers": {"old": {"command": "old", "disabled": true}}}';
    const { run, text } = home({ [USER_CONFIG]: config, 'api.json': { tools: [ping] } });
    expect(await run(['add', ...(await words())])).toMatchObject({ status, stderr: expect.stringMatching(message) });
    expect(text(USER_CONFIG)).toBe(config);
  });

  test.each([
    ['filesystem', 'npx -y @modelcontextprotocol/server-filesystem@1.2 /tmp'],
    ['playwright', 'npx @playwright/mcp@latest'],
    ['git', 'uvx mcp-server-git'],
    ['weather', '/usr/bin/node /src/weather/dist/index.js'],
    ['github', 'docker run -i --rm -e TOKEN ghcr.io/github/github-mcp-server'],
    ['server', 'python3 server.py'],
  ])('takes the name %s from %s', (name, line) => {
    expect(nameFromCommand(line.split(' '))).toBe(name);
  });
});

test('remove reaches the providers file, keeps a backup, and suggests a near name', async () => {
  const providers = '[\n  // mine\n  {"name": "shop", "provider_type": "text", "file_path": "x"}\n]';
  const { run, text } = home({
    '.utcp_config.json': { providers_file_path: 'providers.json' },
    'providers.json': providers,
  });
  expect(await run(['remove', 'shp'])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('Did you mean "shop"?'),
  });
  expect((await run(['remove', 'shop'])).status).toBe(0);
  expect([text('providers.json'), text('providers.json.utcp-1.bak')]).toEqual(['[\n  // mine\n]', providers]);
});
