import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { parse as parseJsonc } from 'jsonc-parser';
import { parse as parseToml } from 'smol-toml';
import { describe, expect, onTestFinished, test } from 'vitest';
import { BIN, callJson, toolNames } from '../../support/bridge.js';
import { example } from '../../support/docs.js';
import { tempFolder } from '../../support/fixtures.js';
import { home, SAMPLE_SERVER, shopDocument, startRoutes, USER_CONFIG } from './support.js';

/** The words of each line, after the program's name. */
const commandsIn = (lines) =>
  lines
    .trim()
    .split('\n')
    .map((line) =>
      line
        .match(/'[^']*'|\S+/g)
        .slice(1)
        .map((word) => word.replaceAll("'", '')),
    );

test('the whole path: add, check, install, and a call by a client started from the written entry', async () => {
  const order = ({ headers }) => ({ id: 7, authorised: headers.authorization === 'Bearer the-real-secret' });
  const api = await startRoutes({ '/openapi.json': shopDocument(), '/orders/7': order });
  const { run, json, folder } = home();
  const token = { SHOP_TOKEN: 'the-real-secret' };
  const lines = example('docs/commands.md', 'add', 'sh').replace('https://api.example.com', api.url);
  for (const words of commandsIn(lines)) expect(await run(words, token)).toMatchObject({ status: 0, stderr: '' });
  // As a desktop app starts it: in some other folder, with nothing on its PATH.
  const surroundings = { cwd: tempFolder(), env: { HOME: folder, PATH: '', ...token } };
  const client = new Client({ name: 'test', version: '1' });
  onTestFinished(() => client.close());
  await client.connect(new StdioClientTransport({ ...json('.cursor/mcp.json').mcpServers.utcp, ...surroundings }));
  expect(await toolNames(client)).toContain('shop_get_order');
  expect(await callJson(client, 'shop_get_order', { id: 7 })).toEqual({ id: 7, authorised: true });
});

describe('install', () => {
  test.each([
    [
      'zed',
      '.config/zed/settings.json',
      '// mine\n{\n  "theme": "One", // why\n}\n',
      (text) => parseJsonc(text).context_servers,
    ],
    [
      'codex',
      '.codex/config.toml',
      '# mine\n[mcp_servers.other]\ncommand = "x" # why\n',
      (text) => parseToml(text).mcp_servers,
    ],
  ])(
    "keeps %s's comments, makes one backup, and changes nothing the second time",
    async (client, file, before, serversIn) => {
      const { run, text, folder } = home({ [file]: before });
      expect((await run(['install', client])).stdout).toContain(`Installed "utcp" in ${join(folder, file)}`);
      const after = text(file);
      expect(after).toContain(before.replace(/}\n$/, ''));
      const { command, args } = serversIn(after).utcp;
      expect([realpathSync(command), ...args]).toEqual([
        process.execPath,
        BIN,
        'serve',
        '--config',
        join(folder, USER_CONFIG),
      ]);
      expect(existsSync(join(folder, USER_CONFIG))).toBe(true);
      expect((await run(['install', client])).stdout).toContain('Already installed');
      expect([text(file), text(`${file}.utcp-1.bak`), existsSync(join(folder, `${file}.utcp-2.bak`))]).toEqual([
        after,
        before,
        false,
      ]);
    },
  );

  test("carries over SOURCEs and flags, and keeps the user's own fields", async () => {
    const { run, json, folder } = home({
      '.vscode/mcp.json': { servers: { utcp: { command: 'utcp-bridge', env: { A: '1' } }, other: { command: 'x' } } },
      'api.json': shopDocument(),
    });
    const words = ['install', 'vscode', 'shop=api.json', '--project', '--read-only', '-H', 'X-Key: ${KEY}'];
    expect((await run(words, { KEY: 'the-real-secret' })).stdout).toMatch(/Updated[\s\S]*This shell sets KEY/);
    expect(json('.vscode/mcp.json').servers).toEqual({
      other: { command: 'x' },
      utcp: {
        type: 'stdio',
        command: expect.any(String),
        args: [BIN, 'serve', `shop=${join(folder, 'api.json')}`, '--read-only', '--header', 'X-Key: ${KEY}'],
        env: { A: '1' },
      },
    });
  });

  test("names the variables that only this shell sets, a manual's own keys too", async () => {
    const entry = { name: 'my-shop', call_template_type: 'http', url: 'https://example.com/${SHELL_SET}/${WRITTEN}' };
    const { run } = home({ [USER_CONFIG]: { manual_call_templates: [entry], variables: { WRITTEN: '1' } } });
    const { stdout } = await run(['install', 'cursor'], { SHELL_SET: '1', WRITTEN: '2', my__shop_API_KEY_0: 'k' });
    expect(stdout).toContain('This shell sets SHELL_SET, my__shop_API_KEY_0, but');
  });

  test('--print writes nothing', async () => {
    const { run, folder } = home();
    expect(JSON.parse((await run(['install', 'claude-desktop', '--print'])).stdout).mcpServers.utcp.args[0]).toBe(BIN);
    expect(readdirSync(folder)).toEqual([]);
  });

  test.each([
    ['cursor', '.cursor/mcp.json', '{\n"a": 1\n"b": 2}', /mcp\.json:3:1: Invalid JSON.*Nothing was changed/],
    ['cursor', '.cursor/mcp.json', '{"mcpServers": []}', /must hold an object/],
    ['cursor', '.cursor/mcp.json', '{"mcpServers": {"utcp": {"command": "x"}}}', /another server named "utcp".*--name/],
    [
      'codex',
      '.codex/config.toml',
      'token = "the-real-secret',
      /config\.toml:1:\d+: Invalid TOML(?![\s\S]*real-secret)/,
    ],
  ])('leaves this file of %s alone: %s %j', async (client, file, content, message) => {
    const { run, text } = home({ [file]: content });
    expect(await run(['install', client])).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
    expect(text(file)).toBe(content);
  });
});

describe('import', () => {
  test('copies servers that then work, and never the bridge or a name that exists', async () => {
    const sample = { command: process.execPath, args: [SAMPLE_SERVER], env: { HEADER: '${LEFT_TO_THE_SERVER}' } };
    const mcpServers = {
      sample,
      old: { command: 'theirs' },
      far: { url: 'https://example.com/mcp', disabled: true, autoApprove: ['a'] },
    };
    const config = '{\n  // mine\n  "mcpServers": {"old": {"command": "ours", "disabled": true}}\n}';
    const { run, text } = home({ 'desktop.json': { mcpServers }, [USER_CONFIG]: config });
    await run(['install', 'claude-desktop', '--file', 'desktop.json']);
    const theirs = text('desktop.json');
    const { servers } = JSON.parse(
      (await run(['import', 'claude-desktop', '--file', 'desktop.json', '--json'])).stdout,
    );
    expect(servers).toEqual([
      { name: 'sample', imported: true, notes: [] },
      { name: 'old', imported: false, notes: ['The config has a manual of that name.'] },
      { name: 'far', imported: true, notes: ['Not carried over: "autoApprove".'] },
      { name: 'utcp', imported: false, notes: ['It is the bridge itself.'] },
    ]);
    expect([text('desktop.json'), text(`${USER_CONFIG}.utcp-1.bak`)]).toEqual([theirs, config]);
    expect(text(USER_CONFIG)).toMatch(/\/\/ mine[\s\S]*"\$\$\{LEFT_TO_THE_SERVER\}"/);
    expect(JSON.parse((await run(['check', '--json'])).stdout).manuals).toMatchObject([
      { name: 'sample', state: 'ready', problems: [] },
    ]);
  });

  test('keeps the tools that Codex had switched off out', async () => {
    const { run, json } = home({
      '.codex/config.toml': '[mcp_servers.my-files]\ncommand = "x"\ndisabled_tools = ["rm"]\n',
    });
    expect((await run(['import', 'codex'])).stdout).toContain('imported  my-files');
    expect(json()).toMatchObject({
      mcpServers: { 'my-files': { command: 'x' } },
      bridge: { exclude: ['my_files.rm'] },
    });
  });

  test('says where it looked for a file that is missing', async () => {
    expect(await home().run(['import', 'gemini'])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/\.gemini.settings\.json.*--file/),
    });
  });
});
