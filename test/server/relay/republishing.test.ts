import { describe, expect, test } from 'vitest';
import { everythingServer, mcpEntry, plainServer, sampleServer, startRemote } from '../../protocols/mcp/upstreams.js';
import {
  callJson,
  callText,
  connectBridge,
  connectOverHttp,
  ERAS,
  startHttpBridge,
  toolNames,
} from '../../support/bridge.js';
import { failureOf } from '../../support/client.js';
import { httpTool, inlineManual, tempFolder } from '../../support/fixtures.js';
import { accepting, answering } from './clients.js';

const remote = async (kind, label) => ({ url: (await startRemote(kind, { label })).url });
const promptNames = async (client) => (await client.listPrompts()).prompts.map(({ name }) => name);
const uris = async (client) => (await client.listResources()).resources.map(({ uri }) => uri);
const read = async (client, uri) => (await client.readResource({ uri })).contents;

describe.each(ERAS)('a %s client', (era) => {
  test('gets the prompts, resources and completions of two upstreams that name them alike', async () => {
    const mcpServers = { a: await remote('legacy', 'A'), b: await remote('modern', 'B') };
    const client = await connectBridge({
      config: { mcpServers },
      ...answering(era, { 'elicitation/create': accepting('Ada') }),
    });
    const greeting = async (name, args) => (await client.getPrompt({ name, arguments: args })).messages[0].content.text;
    const complete = async (ref) =>
      (await client.complete({ ref, argument: { name: 'who', value: 'x' } })).completion.values;

    expect(await promptNames(client)).toEqual(['write_manual', 'a_greet', 'b_greet']);
    expect(await greeting('b_greet', { who: 'Bob' })).toBe('B greets Bob');
    expect([await greeting('a_greet'), await greeting('b_greet')]).toEqual(['A greets Ada', 'B greets Ada']);
    expect((await failureOf(greeting('greet'))).code).toBe(-32602);
    expect(await complete({ type: 'ref/prompt', name: 'b_greet' })).toEqual(['B greet x']);

    const alias = 'utcp-bridge://b/note://first';
    expect(await uris(client)).toEqual(['note://first', alias]);
    expect(await read(client, 'note://first')).toEqual([{ uri: 'note://first', text: 'A has note://first' }]);
    expect(await read(client, alias)).toEqual([{ uri: alias, text: 'B has note://first' }]);
    expect((await client.callTool({ name: 'a_link' })).content[0].uri).toBe('note://first');
    expect((await client.callTool({ name: 'b_link' })).content[0].uri).toBe(alias);

    const templates = (await client.listResourceTemplates()).resourceTemplates.map(({ uriTemplate }) => uriTemplate);
    expect(templates).toEqual(['page://{number}/text', 'utcp-bridge://b/page://{number}/text']);
    expect((await read(client, templates[1].replace('{number}', '7')))[0].text).toBe('B has page://7/text');
    expect(await complete({ type: 'ref/resource', uri: templates[1] })).toEqual(['B page://{number}/text x']);
    expect((await failureOf(read(client, 'page://missing/text'))).message).toContain('No such note');
    expect((await failureOf(read(client, 'note://unlisted'))).message).toContain('No server has the resource');
    await client.callTool({ name: 'b_link', arguments: { uri: 'note://unlisted' } });
    expect((await read(client, 'note://unlisted'))[0].text).toBe('B has note://unlisted');
  });

  test.each(['stdio', 'HTTP'])(
    'on %s hears of changed lists, and of the resources that it follows',
    async (transport) => {
      const remotes = { a: await startRemote('legacy'), b: await startRemote('modern') };
      const config = { mcpServers: { a: { url: remotes.a.url }, b: { url: remotes.b.url } } };
      const client = await (transport === 'stdio'
        ? connectBridge({ config, ...answering(era) })
        : connectOverHttp((await startHttpBridge({ config })).url, answering(era)));
      const followed = await uris(client);
      const changes = { toolsListChanged: true, promptsListChanged: true, resourcesListChanged: true };
      const stream =
        era === 'modern' && (await client.listen({ ...changes, resourceSubscriptions: [...followed, 'no://such'] }));
      if (stream) expect(stream.honoredFilter.resourceSubscriptions).toEqual(followed);
      else for (const uri of followed) await client.subscribeResource({ uri });

      for (const up of ['a', 'b']) await callText(client, `${up}_touch`, { uri: 'note://first' });
      await expect
        .poll(() =>
          client
            .heard('resources/updated')
            .map(({ uri }) => uri)
            .sort(),
        )
        .toEqual(followed);
      await callText(client, 'b_grow');
      for (const list of ['tools', 'prompts', 'resources'])
        await expect.poll(() => client.heard(`${list}/list_changed`)).toHaveLength(1);
      expect([await toolNames(client), await promptNames(client), await uris(client)].flat()).toEqual(
        expect.arrayContaining(['b_added', 'note://added']),
      );

      if (stream) await stream.close();
      else await client.unsubscribeResource({ uri: 'note://first' });
      await expect.poll(() => [...remotes.a.state.followed]).toEqual([]);
    },
  );
});

test('an upstream stays subscribed until its last follower has gone, and again after it has died', async () => {
  // Its name is a secret too, which must not keep its updates from their followers.
  const postgres = { ...sampleServer('legacy'), env: { PGPASSWORD: 'postgres' } };
  const config = [{ name: 'postgres', call_template_type: 'mcp', prefix: 'up', ...postgres }];
  const { url } = await startHttpBridge({ config });
  const [ada, bob] = await Promise.all([
    connectOverHttp(url, answering('1.x')),
    connectOverHttp(url, answering('sse')),
  ]);
  const resource = { uri: 'note://first' };
  await Promise.all([ada.subscribeResource(resource), bob.subscribeResource(resource)]);
  await ada.unsubscribeResource(resource);
  const { pid } = await callJson(ada, 'up_state');
  process.kill(pid, 'SIGKILL');
  await expect
    .poll(() => callJson(ada, 'up_state'))
    .toMatchObject({ followed: [resource.uri], pid: expect.toSatisfy((now) => now !== pid) });
  await callText(ada, 'up_touch', resource);
  await expect.poll(() => bob.heard('resources/updated')).toEqual([resource]);
  expect(ada.heard('resources/updated')).toEqual([]);
  await bob.close();
  await expect.poll(async () => (await callJson(ada, 'up_state')).followed).toEqual([]);
});

test('prompts follow the prefix, and a server whose tools are all left out shows nothing', async () => {
  const entry = mcpEntry({ shown: await remote('modern', 'S'), hidden: await remote('modern', 'H') }, { prefix: '' });
  const client = await connectBridge({
    config: { manual_call_templates: [entry], bridge: { exclude: ['up.hidden.*'] } },
  });
  expect(await promptNames(client)).toEqual(['write_manual', 'shown_greet']);
  expect(await uris(client)).toEqual(['note://first']);
  expect(JSON.stringify(await read(client, 'utcp-bridge://up.hidden/note://first'))).not.toContain('H has');
  expect((await failureOf(client.getPrompt({ name: 'hidden_greet' }))).code).toBe(-32602);
});

test("a tool's icons and _meta are listed as far as every client can take them, from the cache too", async () => {
  const icon = { src: 'data:image/png;base64,AAEC', mimeType: 'image/png', theme: 'dark' };
  const tools = [
    {
      name: 'neat',
      icons: [{ ...icon, sizes: ['48x48'] }],
      _meta: { 'example.com/a': 1, ui: { resourceUri: 'ui://a' } },
    },
    {
      name: 'sloppy',
      icons: [null, { src: 'file:///a.png' }, { src: icon.src, mimeType: null, theme: 1 }],
      _meta: 'x',
    },
    { name: 'huge', icons: [{ src: icon.src.padEnd(20_000, 'A') }], _meta: {} },
  ];
  const options = {
    folder: tempFolder(),
    config: { mcpServers: { up: plainServer({ pages: { first: { tools } } }) } },
  };
  for (const era of ERAS) {
    const client = await connectBridge({ ...options, era });
    const listed = (await client.listTools()).tools.filter(({ name }) => name.startsWith('up_'));
    expect(listed.map(({ name, icons, _meta }) => ({ name, icons, _meta }))).toEqual([
      { name: 'up_neat', icons: [icon], _meta: { 'example.com/a': 1 } },
      { name: 'up_sloppy', icons: [{ src: icon.src }] },
      { name: 'up_huge' },
    ]);
    await client.close();
  }
});

test('a bridge without upstreams promises no resources', async () => {
  const client = await connectBridge({ config: [inlineManual('api', [httpTool('get', 'http://127.0.0.1:9/')])] });
  expect(Object.keys(client.getServerCapabilities()).sort()).toEqual(['logging', 'prompts', 'tools']);
});

test.each(ERAS)('the official example server works through the bridge for a %s client', async (era) => {
  const sampled = () => ({ role: 'assistant', model: 'm', content: { type: 'text', text: 'sampled text' } });
  const answers = { 'elicitation/create': accepting('Ada'), 'sampling/createMessage': sampled };
  const client = await connectBridge({
    config: { mcpServers: { demo: everythingServer() } },
    ...answering(era, answers),
  });
  expect(await promptNames(client)).toContain('demo_args-prompt');
  expect(
    (await client.getPrompt({ name: 'demo_args-prompt', arguments: { city: 'Oslo' } })).messages[0].content.text,
  ).toContain('Oslo');
  const ref = { type: 'ref/prompt', name: 'demo_completable-prompt' };
  expect((await client.complete({ ref, argument: { name: 'department', value: 'E' } })).completion.values).toEqual([
    'Engineering',
  ]);
  expect((await read(client, (await uris(client))[0]))[0].mimeType).toBe('text/markdown');
  const link = (await client.callTool({ name: 'demo_get-resource-links', arguments: { count: 2 } })).content.at(-1);
  expect((await read(client, link.uri))[0].uri).toBe(link.uri);
  expect(await callText(client, 'demo_trigger-sampling-request', { prompt: 'Hello' })).toContain('sampled text');
  expect(await callText(client, 'demo_trigger-elicitation-request')).toContain('Ada');
});
