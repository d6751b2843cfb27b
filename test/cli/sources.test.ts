import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { userFolder } from '../../src/cli/folders.js';
import { expandSources } from '../../src/cli/sources.js';
import { callJson, callText, connectBridge, runCli } from '../support/bridge.js';
import { inlineManual, startApi, tempFolder } from '../support/fixtures.js';

const namesOf = (sources) => expandSources(sources).map(({ entry }) => entry.name);

test.each([
  [['https://api.github.com/openapi.json?v=1'], ['github']],
  [['https://petstore3.swagger.io/api/v3/openapi.json'], ['petstore3_swagger']],
  [
    ['http://127.0.0.1:8080/utcp', 'http://localhost/utcp'],
    ['localhost', 'localhost_2'],
  ],
  [
    ['./my-shop.openapi.yaml', 'shop=./openapi.yaml'],
    ['my_shop', 'shop'],
  ],
])('%j is named %j', (sources, names) => {
  expect(namesOf(sources)).toEqual(names);
});

test('a folder gives its manuals and documents, and nothing else in it', () => {
  const folder = tempFolder({
    'a.yaml': Buffer.from('\uFEFFtools: []', 'utf16le'),
    'b.json': { openapi: '3.1.0' },
    'parts.yaml': 'Pet: {type: object}',
    'package.json': { tools: [] },
    'notes.txt': 'tools:',
  });
  expect(namesOf([folder, `x=${folder}`])).toEqual(['a', 'b', 'x_a', 'x_b']);
});

test.each([
  ['linux', {}, '/h/.cache'],
  ['darwin', {}, '/h/Library/Caches'],
  ['win32', { LOCALAPPDATA: '/local' }, '/local'],
  ['darwin', { XDG_CACHE_HOME: '/x' }, '/x'],
])('on %s with %j the cache is under %s', (platform, env, folder) => {
  expect(userFolder('cache', env, platform, '/h')).toBe(join(folder, 'utcp-bridge'));
});

const saying = (name) => [
  inlineManual(name, [{ name: 't', tool_call_template: { call_template_type: 'text', content: '' } }]),
];

test.each([
  [['--config', 'flag.json'], { UTCP_CONFIG_FILE: 'env.json' }, true, ['flag.t']],
  [['source.json'], { UTCP_CONFIG_FILE: 'env.json' }, true, ['env.t', 'source.t']],
  [['source.json'], {}, true, ['source.t']],
  [[], {}, true, ['working.t']],
  [[], {}, false, ['user.t']],
])('the config look-up with %j and %j finds the right one', async (args, env, hasWorking, names) => {
  const files = {
    'flag.json': saying('flag'),
    'env.json': saying('env'),
    'source.json': saying('source')[0].content,
    'xdg/utcp-bridge/config.json': saying('user'),
    ...(hasWorking && { '.utcp_config.yaml': saying('working') }),
  };
  const { stdout } = await runCli(['list', '--json', ...args], { files, env: { ...env, XDG_CONFIG_HOME: 'xdg' } });
  expect(JSON.parse(stdout).map(({ name }) => name)).toEqual(names);
});

describe('--header goes on discovery', () => {
  test.each([
    ['where the API is on the same origin', (api) => ['--base-url', api.url], false, ['mine']],
    ['not where it is on another', () => ['--base-url', 'http://127.0.0.1:1'], true, [undefined]],
    ['not where the document is public', () => [], false, [undefined]],
  ])('%s', async (_where, flagsFor, isPrivate, sent) => {
    const api = await startApi(({ headers }, response) =>
      isPrivate && !headers['x-key'] ? response.writeHead(401).end() : { tools: [] },
    );
    await runCli(['list', api.url, '-H', 'X-Key: mine', ...flagsFor(api)]);
    const gets = api.requests.filter(({ method }) => method === 'GET');
    expect(gets.map(({ headers }) => headers['x-key']).slice(0, 2)).toEqual(sent);
    if (!sent.includes('mine')) expect(api.requests.filter(({ headers }) => headers['x-key'])).toEqual([]);
  });

  test('not to a host that merely asks for a login, and the error names the fix', async () => {
    const host = await startApi((_request, response) => response.writeHead(403).end());
    const { stderr } = await runCli(['list', `${host.url}/openapi.json`, '-H', 'X-Key: mine']);
    expect(host.requests.map(({ headers }) => headers['x-key'])).toEqual([undefined]);
    expect(stderr).toContain("give the API's address with --base-url");
  });
});

test('a config that serve merely found runs nothing and reads nothing of the host, and says how to trust it', async () => {
  const outside = join(tempFolder({ 'private.txt': 'mine' }), 'private.txt');
  const tool = (name, tool_call_template) => ({ name, tool_call_template });
  const tools = [
    tool('note', { call_template_type: 'text', content: 'hi' }),
    tool('variable', { call_template_type: 'text', content: '${KEY}' }),
    tool('file', { call_template_type: 'file', file_path: outside }),
    tool('command', { call_template_type: 'cli', commands: [{ command: 'echo ran' }] }),
  ];
  const config = {
    manual_call_templates: [inlineManual('m', tools)],
    mcpServers: { s: { command: 'false' } },
    plugins: ['./plugin.mjs'],
  };
  const files = { '.utcp_config.json': config, 'plugin.mjs': 'process.exit(9)' };
  const client = await connectBridge({ files, env: { m_KEY: 'loot' } });
  expect(await callText(client, 'm.note')).toBe('hi');
  for (const name of ['m.variable', 'm.file', 'm.command', 's.any'])
    expect(await callText(client, name)).toContain('--config');
  expect((await callJson(client, 'bridge_status')).problems).toEqual([expect.stringMatching(/plug-ins.*--config/)]);
});
