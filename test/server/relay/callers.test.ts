import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { filesystemServer, linesIn, plainServer, sampleServer, startRemote } from '../../protocols/mcp/upstreams.js';
import { callJson, callText, connectBridge, connectOverHttp, ERAS, startHttpBridge } from '../../support/bridge.js';
import { inlineManual, tempFolder } from '../../support/fixtures.js';
import { accepting, answering, modernRequest } from './clients.js';

const serve = async (up) => (await startHttpBridge({ config: { mcpServers: { up } } })).url;
const rootsOf = (...uris) => ({ 'roots/list': () => ({ roots: uris.map((uri) => ({ uri })) }) });

test('with several clients at once, each gets its own question where the upstream tells whose it is', async () => {
  const mcpServers = {
    a: sampleServer('modern'),
    b: { url: (await startRemote('modern')).url },
    c: { url: (await startRemote('legacy')).url },
  };
  const { url } = await startHttpBridge({ config: { mcpServers } });
  const names = ['1.x', 'modern', 'sse'];
  for (const up of Object.keys(mcpServers)) {
    const asked = [];
    const answer =
      (name) =>
      async ({ message }) => {
        asked.push(name);
        await expect.poll(() => asked).toHaveLength(names.length);
        return accepting(`${name} for ${message}`)();
      };
    const replies = names.map(async (era) => {
      const client = await connectOverHttp(url, answering(era, { 'elicitation/create': answer(era) }));
      return (await callJson(client, `${up}_ask`, { kinds: ['elicitation'], message: era })).answers.elicitation.content
        .name;
    });
    expect(await Promise.all(replies)).toEqual(names.map((era) => `${era} for ${era}`));
  }
});

test("a 2025 stdio upstream's question is refused while another client has a call there, or has just left one", async () => {
  const calls = join(tempFolder(), 'calls');
  const url = await serve(plainServer({ calls }));
  const asked = [];
  const connect = (name) =>
    connectOverHttp(url, answering('1.x', { 'elicitation/create': () => asked.push(name) && accepting(name)() }));
  const [ada, bob] = await Promise.all([connect('Ada'), connect('Bob')]);
  const controller = new AbortController();
  const hanging = bob.callTool({ name: 'up_hang' }, undefined, { signal: controller.signal }).catch(() => {});
  await expect.poll(() => linesIn(calls)).toEqual(['hang']);

  expect((await callJson(bob, 'up_ask')).content).toEqual({ name: 'Bob' });
  expect((await callJson(ada, 'up_ask')).message).toContain('cannot tell which client to ask');
  await callText(ada, 'up_log');
  controller.abort();
  await hanging;
  expect((await callJson(ada, 'up_ask')).message).toContain('cannot tell which client to ask');
  expect(asked).toEqual(['Bob']);
  expect([...ada.heard('message'), ...bob.heard('message')]).toEqual([]);
});

test("an upstream that was told one client's roots serves no other client", async () => {
  const url = await serve(plainServer({ roots: true }));
  const [ada, bob, eve] = await Promise.all(
    [rootsOf('file:///ada'), rootsOf('file:///bob'), {}].map((answers) =>
      connectOverHttp(url, answering('1.x', answers)),
    ),
  );
  const shared = await callJson(eve, 'up_roots');
  expect(await callJson(ada, 'up_roots')).toEqual({ roots: [], pid: shared.pid });
  const first = await callJson(ada, 'up_roots', { fresh: true });
  expect(first.roots).toEqual([{ uri: 'file:///ada' }]);
  expect((await callJson(eve, 'up_roots', { fresh: true })).roots).toEqual([]);
  expect((await callJson(bob, 'up_roots', { fresh: true })).roots).toEqual([{ uri: 'file:///bob' }]);
  expect(await callJson(ada, 'up_roots')).toEqual(first);
  expect((await callJson(eve, 'up_roots')).roots).toEqual([]);
});

test.each(ERAS)("the official filesystem server works in a %s client's roots", async (era) => {
  const [given, first, second] = [tempFolder(), tempFolder({ 'note.txt': 'from the root' }), tempFolder()];
  let root = first;
  const client = await connectBridge({
    config: { mcpServers: { files: filesystemServer(given) } },
    ...answering(era, { 'roots/list': () => ({ roots: [{ uri: pathToFileURL(root).href }] }) }),
  });
  await expect
    .poll(() => callText(client, 'files_read_text_file', { path: join(first, 'note.txt') }))
    .toBe('from the root');
  if (era === 'modern') return;
  root = second;
  await client.sendRootsListChanged();
  await expect.poll(() => callText(client, 'files_list_allowed_directories')).toBe(`Allowed directories:\n${second}`);
});

test('client_capabilities keeps the other questions from an upstream of either era', async () => {
  const limited = async (era) => ({ url: (await startRemote(era)).url, client_capabilities: ['elicitation'] });
  const mcpServers = { legacy: await limited('legacy'), modern: await limited('modern') };
  const client = await connectBridge({
    config: { mcpServers },
    ...answering('1.x', { ...rootsOf('file:///ada'), 'elicitation/create': accepting('Ada') }),
  });
  for (const up of Object.keys(mcpServers)) {
    expect(await callText(client, `${up}_ask`, { kinds: ['elicitation'] })).toContain('Ada');
    expect(await callText(client, `${up}_ask`, { kinds: ['roots'] })).toContain('Cannot request input');
  }
});

function usersBySession(requests) {
  const users = new Map();
  for (const { 'mcp-session-id': id, 'x-user': user } of requests.map(({ headers }) => headers)) {
    if (id) users.set(id, (users.get(id) ?? new Set()).add(user));
  }
  return [...users.values()].map((names) => [...names]);
}

test('callers who bring their own credentials get a session each', async () => {
  const { url: upstream, requests } = await startRemote('legacy');
  const entry = { name: 'up', call_template_type: 'mcp', url: upstream, forward_headers: ['X-User'] };
  const { url } = await startHttpBridge({ config: [entry] });
  for (const user of ['ada', 'bob', 'ada']) {
    await callText(await connectOverHttp(url, { era: 'modern', headers: { 'x-user': user } }), 'up_echo', {
      message: user,
    });
  }
  expect(usersBySession(requests)).toEqual([[undefined], ['ada'], ['bob']]);
});

test("the search for a tool's server leaves others no session that one caller's credentials opened", async () => {
  const { url: upstream, requests } = await startRemote('legacy');
  const mcpServers = { one: { url: upstream }, other: plainServer({ pages: { first: { tools: [] } } }) };
  const tools = [{ name: 'echo', tool_call_template: { call_template_type: 'mcp', config: { mcpServers } } }];
  const { url } = await startHttpBridge({ config: [{ ...inlineManual('up', tools), forward_headers: ['X-User'] }] });
  for (const headers of [{ 'x-user': 'ada' }, {}]) {
    expect(await callText(await connectOverHttp(url, { headers }), 'up_echo', { message: 'hi' })).toBe('hi');
  }
  expect(usersBySession(requests)).toEqual([['ada'], [undefined]]);
});

describe('a call that waits for a 2026 client', () => {
  const ask = { name: 'up_ask', arguments: {} };
  const answer = { action: 'accept', content: { name: 'Ada' } };

  test('runs once, is asked again without an answer, and is taken up only by its own state, once', async () => {
    const calls = join(tempFolder(), 'calls');
    const url = await serve({ ...plainServer({ calls }), timeout: 30 });
    const call = (params) => modernRequest(url, 'tools/call', params);
    const first = (await call(ask)).result;
    const [key] = Object.keys(first.inputRequests);
    const { requestState, inputRequests } = (await call({ ...ask, requestState: first.requestState })).result;
    expect(inputRequests).toEqual(first.inputRequests);

    const answered = { ...ask, requestState, inputResponses: { [key]: answer } };
    for (const wrong of [
      { requestState: first.requestState },
      { requestState: `${requestState}x` },
      { name: 'up_echo' },
    ]) {
      expect((await call({ ...answered, ...wrong })).error.code).toBe(-32602);
    }
    expect(JSON.parse((await call(answered)).result.content[0].text)).toEqual(answer);
    expect((await call(answered)).error.code).toBe(-32602);
    expect(linesIn(calls)).toEqual(['ask']);
  });

  test('needs the capability, and says so in the error that the client acts on', async () => {
    const url = await serve({ url: (await startRemote('modern')).url });
    const { error } = await modernRequest(url, 'tools/call', { name: 'up_ask', arguments: { kinds: ['sampling'] } });
    expect(error).toMatchObject({ code: -32021, data: { requiredCapabilities: { sampling: {} } } });
  });
});

test('the time that a user of either era takes to answer does not count against the timeout', async () => {
  const slowly = () => sleep(1200, accepting('Ada')());
  const mcpServers = Object.fromEntries(ERAS.map((_era, at) => [`up${at}`, { ...plainServer(), timeout: 1 }]));
  const { url } = await startHttpBridge({ config: { mcpServers } });
  const actions = ERAS.map(async (era, at) => {
    const client = await connectOverHttp(url, answering(era, { 'elicitation/create': slowly }));
    return (await callJson(client, `up${at}_ask`)).action;
  });
  expect(await Promise.all(actions)).toEqual(['accept', 'accept']);
});

test('bridge.confirm runs a tool on a yes alone, by any route, and refuses where the client cannot ask', async () => {
  const calls = join(tempFolder(), 'calls');
  const config = { mcpServers: { up: plainServer({ calls }) }, bridge: { confirm: ['up.echo'] } };
  const { url } = await startHttpBridge({ config });
  const replies = [
    { action: 'decline' },
    { action: 'cancel' },
    { action: 'accept', content: { confirm: false } },
    { action: 'accept', content: {} },
  ];
  for (const era of ERAS) {
    const messages = [];
    const answers = { 'elicitation/create': ({ message }) => replies[messages.push(message) - 1] };
    const options = answering(era, answers);
    const client = await (era === 'modern' ? connectOverHttp(url, options) : connectBridge({ config, ...options }));
    const indirect = { tool_name: 'up.echo', arguments: { message: 'three' } };
    expect(await callText(client, 'up_echo', { message: 'one' })).toContain('did not confirm');
    expect(await callText(client, 'up_echo', { message: 'two' })).toContain('did not confirm');
    expect(await callText(client, 'call_tool', indirect)).toContain('did not confirm');
    expect(await callText(client, 'up_echo', { message: 'four' })).toBe('four');
    expect(messages[3]).toBe('Run up.echo with these arguments?\n{\n  "message": "four"\n}');
    expect(await callText(await connectOverHttp(url, { era }), 'up_echo')).toContain('cannot ask for it');
  }
  expect(linesIn(calls)).toEqual(['echo', 'echo']);
});
