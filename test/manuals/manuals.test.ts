import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { explain } from '../../src/model/errors.js';
import { createClient, failureOf, problemsOf } from '../support/client.js';
import { PROJECT } from '../support/docs.js';
import { startApi, tempFolder, writeFiles } from '../support/fixtures.js';

const textOf = (name) => readFileSync(join(PROJECT, 'manuals', `${name}.yaml`), 'utf8');

async function load(name, content = textOf(name)) {
  const entry = { name, call_template_type: 'text', content, allowed_communication_protocols: ['cli', 'http'] };
  const client = await createClient([entry]);
  expect(await problemsOf(client)).toBe('');
  return client;
}

function enter(folder) {
  process.chdir(folder);
  onTestFinished(() => process.chdir(PROJECT));
}

test.each(readdirSync(join(PROJECT, 'manuals')))('%s has only read-only tools', async (file) => {
  const tools = await (await load(file.replace('.yaml', ''))).getTools();
  expect(tools.length).toBeGreaterThan(1);
  for (const tool of tools) expect(tool.annotations.readOnlyHint).toBe(true);
});

describe('git', () => {
  async function inRepository() {
    const folder = tempFolder({ 'a.txt': 'one\n' });
    const env = { PATH: process.env.PATH, GIT_AUTHOR_DATE: '2024-02-03T12:00:00Z' };
    const identity = ['-c', 'user.name=Tester', '-c', 'user.email=tester@example.com'];
    const git = (...args) => execFileSync('git', [...identity, ...args], { cwd: folder, env, stdio: 'pipe' });
    git('-c', 'init.defaultBranch=main', 'init');
    for (const [message, files] of [
      ['Add a', {}],
      ['Add b', { 'b.json': '{ "b": 1 }\n' }],
    ]) {
      writeFiles(folder, files);
      git('add', '.');
      git('commit', '-m', message);
    }
    writeFiles(folder, { 'a.txt': 'one\ntwo\n' });
    enter(folder);
    const client = await load('git');
    return { folder, call: (tool, args) => client.callTool(`git.${tool}`, args) };
  }

  test('reads a repository', async () => {
    const { call } = await inRepository();
    for (const [tool, args, want] of [
      ['status', {}, /^## main\n M a.txt$/],
      ['log', {}, /^\w+ 2024-02-03 Tester: Add b\n\w+ 2024-02-03 Tester: Add a$/],
      ['log', { count: 1 }, /^.*Add b$/],
      ['log', { path: 'a.txt' }, /^.*Add a$/],
      ['log', { message: 'add A', revision: 'main' }, /^.*Add a$/],
      ['show', {}, /Add b.*\+\{ "b": 1 \}$/s],
      ['show', { revision: 'HEAD:b.json' }, /^\{ "b": 1 \}$/],
      ['diff', {}, /\n one\n\+two$/],
      ['diff', { revision: 'HEAD~1..HEAD', path: 'b.json' }, /\n\+\{ "b": 1 \}$/],
      ['blame', { path: 'a.txt', lines: 1 }, /^\S+ \(Tester 2024-02-03 1\) one$/],
      ['blame', { path: 'a.txt', start: 2 }, /^0+ .* 2\) two$/],
      ['branches', {}, /^main \w+ \S+ Add b$/],
    ]) {
      expect(await call(tool, args)).toMatch(want);
    }
  });

  test('writes nothing, whatever the arguments', async () => {
    const { call, folder } = await inRepository();
    const state = () =>
      readdirSync(folder, { recursive: true }).map((name) => [name, statSync(name).isFile() && statSync(name).mtimeMs]);
    const before = state();
    for (const tool of ['status', 'log', 'show', 'diff', 'blame', 'branches']) {
      for (const name of ['revision', 'path', 'message', 'output']) {
        await call(tool, { [name]: '--output=written' }).catch(() => {});
      }
    }
    expect(state()).toEqual(before);
  });

  test('compares no file outside the repository', async () => {
    const outside = join(tempFolder({ secret: 'private' }), 'secret');
    const { call } = await inRepository();
    expect(explain(await failureOf(call('diff', { revision: 'a.txt', path: outside })))).not.toContain('private');
  });
});

describe('files', () => {
  async function inProject() {
    const hidden = {
      'project/.env': 'todo',
      'project/.ssh/keys/id': 'todo',
      'project/node_modules/m.ts': 'todo',
      'outside/secret.ts': 'todo',
    };
    const folder = tempFolder({ 'project/a.md': 'todo -x\n', 'project/-my src/b.ts': 'x\ntodo\n', ...hidden });
    symlinkSync(join(folder, 'outside'), join(folder, 'project/link'));
    symlinkSync(join(folder, 'outside/secret.ts'), join(folder, 'project/link.ts'));
    enter(join(folder, 'project'));
    const client = await load('files');
    return (tool, args) => client.callTool(`files.${tool}`, args);
  }

  test.each([
    ['search', { pattern: 'to+do' }, ['-my src/b.ts:2:todo', 'a.md:1:todo -x']],
    ['search', { pattern: 'todo', name: '*.ts' }, ['-my src/b.ts:2:todo']],
    ['search', { pattern: '.', folder: '-my src', limit: 1 }, ['-my src/b.ts:1:x']],
    ['search', { pattern: '-x' }, ['a.md:1:todo -x']],
    ['search', { pattern: 'todo', name: '-delete' }, undefined],
    ['find', {}, ['-my src/b.ts', 'a.md']],
    ['find', { name: '*.md' }, ['a.md']],
  ])('%s %j', async (tool, args, want) => {
    const call = await inProject();
    expect((await call(tool, args))?.split('\n').sort()).toEqual(want);
  });

  test.each(['..', '/', 'link', '../outside', '.ssh', '.ssh/keys'])('%s is out of bounds', async (folder) => {
    const call = await inProject();
    expect((await failureOf(call('find', { folder }))).message).toContain('The folder must be inside');
  });
});

test.each([
  ['weather.find_place', { name: 'São Paulo' }, '/v1/search', { name: 'São Paulo', count: '5' }],
  [
    'weather.forecast',
    { latitude: 1.5, longitude: -2 },
    '/v1/forecast',
    { latitude: '1.5', longitude: '-2', forecast_days: '3', temperature_unit: 'celsius' },
  ],
  ['wikipedia.search', { query: 'a & b' }, '/w/rest.php/v1/search/page', { q: 'a & b', limit: '5' }],
  ['wikipedia.summary', { key: 'AC/DC' }, '/api/rest_v1/page/summary/AC%2FDC', {}],
])('%s sends its request', async (tool, args, path, query) => {
  const api = await startApi();
  const [name] = tool.split('.');
  const client = await load(name, textOf(name).replace(/https:\/\/[^/\s]+/g, api.url));
  await client.callTool(tool, args);
  expect(api.requests[0].path).toBe(path);
  expect(api.requests[0].headers['user-agent']).toContain('utcp-bridge');
  expect(Object.fromEntries(api.requests[0].query)).toMatchObject(query);
});
