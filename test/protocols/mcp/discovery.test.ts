import { describe, expect, test } from 'vitest';
import { MASK } from '../../../src/model/secret-names.js';
import { createClient, failureOf, problemsOf } from '../../support/client.js';
import { inlineManual, tempFolder } from '../../support/fixtures.js';
import { everythingServer, mcpEntry, plainServer, sampleServer, WAYS } from './upstreams.js';

const namesOf = async (client) => (await client.getTools()).map(({ name }) => name);
const tool = (name, fields = {}) => ({ name, inputSchema: { type: 'object' }, ...fields });
const listing = (pages) => createClient([mcpEntry({ one: plainServer({ pages }) })]);

describe('pages', () => {
  test.each([
    ['are followed', { first: { tools: [tool('a')], nextCursor: 'x' }, x: { tools: [tool('b')] } }, 'ab'],
    [
      'go on after an empty cursor',
      { first: { tools: [tool('a')], nextCursor: '' }, '': { tools: [tool('b')] } },
      'ab',
    ],
    ['end at an empty cursor that is refused', { first: { tools: [tool('a')], nextCursor: '' } }, 'a'],
    ['end at a null cursor', { first: { tools: [tool('a')], nextCursor: null } }, 'a'],
    [
      'end at a cursor that repeats',
      { first: { tools: [tool('a')], nextCursor: 'x' }, x: { tools: [tool('a'), tool('b')], nextCursor: 'x' } },
      'ab',
    ],
  ])('%s', async (_name, pages, names) => {
    expect(await namesOf(await listing(pages))).toEqual([...names].map((name) => `up.one.${name}`));
  });
});

test('a sloppy tool costs no other, and can still be called', async () => {
  const recursive = { type: 'object', properties: { next: { $ref: '#/$defs/Node' } }, $defs: { Node: { $ref: '#' } } };
  const tools = [
    null,
    { description: 'no name' },
    { name: 'bare' },
    tool('odd', { inputSchema: 'text', outputSchema: 7, description: 5, annotations: { readOnlyHint: 'yes' } }),
    tool('deep', { inputSchema: JSON.parse(`${'{"items":'.repeat(400)}{}${'}'.repeat(400)}`) }),
    tool('tree', { inputSchema: recursive }),
    tool('__proto__'),
  ];
  const client = await listing({ first: { tools } });
  expect(await namesOf(client)).toEqual(['bare', 'odd', 'deep', 'tree', '__proto__'].map((name) => `up.one.${name}`));
  expect(await client.getTool('up.one.odd')).toMatchObject({ description: '', inputs: {}, annotations: undefined });
  expect((await client.getTool('up.one.tree')).inputs).toEqual(recursive);
  expect(await client.callTool('up.one.odd')).toBe('odd');
});

test('a password that is an ordinary word spoils no name, and is still taken out of descriptions', async () => {
  const inputSchema = { type: 'object', properties: { password: { type: 'string' } }, required: ['password'] };
  const tools = [tool('set_password', { description: 'Signs in to postgres', inputSchema })];
  const env = { PGPASSWORD: 'postgres', ADMIN_PASSWORD: 'password' };
  const client = await createClient([mcpEntry({ postgres: { ...plainServer({ pages: { first: { tools } } }), env } })]);
  expect(await client.getTools()).toMatchObject([
    { name: 'up.postgres.set_password', description: `Signs in to ${MASK}`, inputs: inputSchema },
  ]);
  expect(await client.callTool('up.postgres.set_password', { password: 'new' })).toBe(`set_${MASK}`);
});

test.each(Object.keys(WAYS))('over %s, titles are kept and a changed list is read again', async (way) => {
  const client = await createClient([mcpEntry({ one: await WAYS[way]() })]);
  expect((await client.getTool('up.one.echo')).annotations).toEqual({ title: 'Echo', readOnlyHint: true });
  await client.callTool('up.one.grow');
  await expect.poll(() => namesOf(client)).toContain('up.one.added');
  expect(await client.callTool('up.one.added', { message: 'new' })).toBe('new');
});

describe('one of several servers', () => {
  test.each([
    ['cannot start', { command: '/no/such/program' }, 'the program "/no/such/program" was not found'],
    ['has its arguments in its command', { command: 'npx -y server' }, 'the rest as "args"'],
    ['has a file for a folder in its path', { command: `${process.execPath}/x` }, 'could not start: spawn ENOTDIR'],
    ['exits', plainServer({ start: 'exit' }), 'exited with status 3. Its last output:\nNo licence for this'],
    ['lacks a variable', { ...plainServer(), env: { KEY: '${ABSENT}' } }, 'up_ABSENT is not set'],
    ['has no command', { args: [] }, 'has neither a "command" nor a "url"'],
    ['has a bad field', { command: 'x', timeout: 'soon' }, '"timeout" must be a number'],
    ['has an unknown transport', { url: 'ws://127.0.0.1:9', transport: 'ws' }, '"transport" must be one of'],
    ['has no such folder', { ...plainServer(), cwd: 'nowhere' }, 'is not a folder'],
  ])('that %s is reported, and the other serves', async (_name, bad, problem) => {
    const client = await createClient([mcpEntry({ bad, good: plainServer() })]);
    expect(await problemsOf(client)).toContain(problem);
    expect(await problemsOf(client)).toContain('"bad"');
    expect(await client.callTool('up.good.echo', { message: 'here' })).toBe('here');
  });

  test('that is disabled is left alone', async () => {
    const client = await createClient([mcpEntry({ off: { command: '/no/such', disabled: true }, on: plainServer() })]);
    expect(await problemsOf(client)).toBe('');
  });

  test('is chosen by the name of the tool, where both have it', async () => {
    const client = await createClient([mcpEntry({ a: plainServer(), b: plainServer() })]);
    expect(await client.callTool('up.a.pid')).not.toBe(await client.callTool('up.b.pid'));
  });
});

test('a manual whose servers all fail names each', async () => {
  const client = await createClient();
  const { success, errors } = await client.registerManual(
    mcpEntry({ a: { command: '/no/a' }, b: { command: '/no/b' } }),
  );
  expect(success).toBe(false);
  expect(errors.join()).toMatch(/"\/no\/a".*\n.*"\/no\/b"/);
});

test("a client's own block gives tools without a server segment, and keeps its variable syntax", async () => {
  const env = { GIVEN: '${env:GIVEN}', FALLBACK: '${ABSENT:-plain}', LITERAL: 'a$b' };
  const client = await createClient({ mcpServers: { own: { ...plainServer(), env } } }, { env: { GIVEN: 'yes' } });
  expect((await client.callTool('own.context')).env).toMatchObject({ GIVEN: 'yes', FALLBACK: 'plain', LITERAL: 'a$b' });
});

test('resources become tools on request', async () => {
  const client = await createClient([mcpEntry({ one: sampleServer('legacy') }, { register_resources_as_tools: true })]);
  expect(await client.callTool('up.one.resource_first')).toEqual({
    contents: [{ uri: 'note://first', text: 'sample has note://first' }],
  });
});

test('a real tool named like a resource is called as a tool', async () => {
  const pages = { first: { tools: [tool('resource_usage')] } };
  const client = await createClient([mcpEntry({ one: plainServer({ pages }) }, { register_resources_as_tools: true })]);
  expect(await client.callTool('up.one.resource_usage')).toBe('resource_usage');
});

describe('a tool with a template of its own', () => {
  const written = (name, mcpServers) => ({
    name,
    tool_call_template: { call_template_type: 'mcp', config: { mcpServers } },
  });

  test('uses the only server, and shares it with its siblings', async () => {
    const servers = { one: plainServer() };
    const client = await createClient([inlineManual('m', [written('pid', servers), written('roots', servers)])]);
    expect((await client.callTool('m.roots')).pid).toBe(await client.callTool('m.pid'));
    expect(await namesOf(client)).toEqual(['m.pid', 'm.roots']);
  });

  test('uses the server that lists it', async () => {
    const servers = { a: plainServer(), b: plainServer({ pages: { first: { tools: [tool('rare')] } } }) };
    const client = await createClient([inlineManual('m', [written('rare', servers), written('absent', servers)])]);
    expect(await client.callTool('m.rare')).toBe('rare');
    expect((await failureOf(client.callTool('m.absent'))).code).toBe('UNKNOWN_TOOL');
  });
});

test('the library gets plain values from the official example server, from a task too', async () => {
  const client = await createClient([mcpEntry({ demo: everythingServer() })], { root: tempFolder() });
  expect(await client.callTool('up.demo.get-structured-content', { location: 'Chicago' })).toHaveProperty('humidity');
  expect((await failureOf(client.callTool('up.demo.get-resource-reference', { resourceId: 0 }))).message).toContain(
    'Invalid resourceId',
  );
  expect(await client.callTool('up.demo.simulate-research-query', { topic: 'bees' })).toContain('bees');
});
