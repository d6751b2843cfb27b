import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { linesIn, mcpEntry, plainServer, startRemote } from '../../protocols/mcp/upstreams.js';
import {
  BIN,
  callJson,
  callText,
  connectBridge,
  connectOverHttp,
  launch,
  startHttpBridge,
  toolNames,
} from '../../support/bridge.js';
import { freePort, tempFolder } from '../../support/fixtures.js';
import { pidsIn, stillRunning } from '../../support/processes.js';
import { answering, modernRequest } from './clients.js';

const statusOf = (client) => callText(client, 'bridge_status');

test('with a cached catalogue, lists start no upstream, and a call starts and refreshes only its own', async () => {
  const folder = tempFolder();
  const pids = join(folder, 'pids');
  const remote = await startRemote('legacy');
  const options = { folder, config: [mcpEntry({ one: plainServer({ pids }), two: { url: remote.url } })] };
  const first = await connectBridge(options);
  const names = await toolNames(first);
  await first.close();

  remote.requests.length = 0;
  remote.state.extra.push('added');
  const client = await connectBridge({ ...options, ...answering('1.x') });
  expect(await toolNames(client)).toEqual(names);
  expect((await client.listPrompts()).prompts.filter(({ name }) => name !== 'write_manual')).toHaveLength(1);
  expect((await client.listResources()).resources).toHaveLength(1);
  expect(linesIn(pids)).toHaveLength(1);
  expect(await callJson(client, 'up_one_pid')).toBe((await pidsIn(pids, 2))[1]);
  expect(await toolNames(client)).toEqual(names);
  expect(remote.requests).toEqual([]);

  await callText(client, 'up_two_echo', { message: 'hi' });
  await expect.poll(() => client.heard('tools/list_changed')).toHaveLength(1);
  expect(await toolNames(client)).toContain('up_two_added');
});

describe('no process is left', () => {
  test.each([
    ['its input closes', (child) => child.stdin.end()],
    ['it is signalled', (child) => child.kill('SIGTERM')],
    ['it is killed', (child) => child.kill('SIGKILL')],
  ])('when %s, with one upstream running and one hanging at its start', async (_how, end) => {
    const pids = join(tempFolder(), 'pids');
    const mcpServers = {
      running: plainServer({ pids, child: true }),
      hanging: plainServer({ pids, start: 'hang', child: true }),
    };
    const { command, args, ...options } = launch({ config: { mcpServers } });
    const child = spawn(command, args, { ...options, stdio: ['pipe', 'ignore', 'ignore'] });
    onTestFinished(() => void child.kill());
    const started = await pidsIn(pids, 4);
    end(child);
    await once(child, 'exit');
    await expect.poll(() => stillRunning(started)).toEqual([]);
  });

  test('when its parent dies, though its input stays open', async () => {
    const pids = join(tempFolder(), 'pids');
    const { command, args, ...options } = launch({
      config: { mcpServers: { up: plainServer({ pids, child: true }) } },
    });
    const writer = spawn(command, ['-e', 'setInterval(() => {}, 1000)']);
    onTestFinished(() => void writer.kill());
    const launcher =
      'require("node:child_process").spawn(process.execPath, process.argv.slice(1), { stdio: "inherit" })';
    const parent = spawn(command, ['-e', launcher, ...args], {
      ...options,
      stdio: [writer.stdout, 'ignore', 'ignore'],
    });
    const started = await pidsIn(pids, 2);
    parent.kill('SIGKILL');
    await expect.poll(() => stillRunning(started)).toEqual([]);
  });

  test('when a client is dropped in mid-reply, and the other clients go on with the same process', async () => {
    const folder = tempFolder();
    const [pids, calls] = [join(folder, 'pids'), join(folder, 'calls')];
    const { url, child, exited } = await startHttpBridge({
      config: { mcpServers: { up: plainServer({ pids, calls }) } },
    });
    const [staying, ...leaving] = await Promise.all(
      ['1.x', '1.x', 'modern', 'sse'].map((era) => connectOverHttp(url, { era })),
    );
    for (const client of leaving) client.callTool({ name: 'up_hang' }).catch(() => {});
    await expect.poll(() => linesIn(calls)).toHaveLength(leaving.length);
    await Promise.all(leaving.map((client) => client.close()));
    const started = await pidsIn(pids, 1);
    expect([await callJson(staying, 'up_pid')]).toEqual(started);
    child.kill();
    await exited;
    expect(stillRunning(started)).toEqual([]);
  });
});

describe('an entry that points back at the bridge is refused', () => {
  const POINTS_BACK = 'points back at this bridge';

  test('by a command, while another bridge may be an upstream', async () => {
    const folder = tempFolder({ 'other.json': { mcpServers: { up: plainServer() } } });
    const bridgeWith = (config) => ({ command: process.execPath, args: [BIN, '--config', join(folder, config)] });
    const client = await connectBridge({
      folder,
      config: { mcpServers: { self: bridgeWith('config.json'), other: bridgeWith('other.json') } },
    });
    await expect.poll(() => statusOf(client)).toContain(POINTS_BACK);
    expect(await callText(client, 'other_up_echo', { message: 'through two' })).toBe('through two');
    expect((await toolNames(client)).filter((name) => name.startsWith('self'))).toEqual([]);
  });

  test('by its address', async () => {
    const port = await freePort();
    const config = {
      mcpServers: { self: { url: `http://localhost:${port}/mcp` }, old: { url: `http://127.0.0.1:${port}/sse` } },
    };
    const client = await connectOverHttp((await startHttpBridge({ config, address: String(port) })).url);
    await expect.poll(async () => (await statusOf(client)).split(POINTS_BACK)).toHaveLength(3);
  });

  test('by way of another bridge', async () => {
    const ports = [await freePort(), await freePort()];
    const start = (own, other) =>
      startHttpBridge({
        address: String(own),
        config: { mcpServers: { next: { url: `http://127.0.0.1:${other}/mcp` } } },
      });
    // Two that start together would wait for each other's first list.
    const bridges = [await start(ports[0], ports[1])];
    await expect.poll(bridges[0].log).toContain('refused');
    bridges.push(await start(ports[1], ports[0]));
    await expect.poll(() => bridges.map(({ log }) => log()).join()).toContain(POINTS_BACK);
  });
});

describe('between upstream and client', () => {
  test('secrets are taken out of log messages and questions, and a log outside any call reaches an only client', async () => {
    const messages = [];
    const client = await connectBridge({
      config: { mcpServers: { up: { ...plainServer(), env: { API_TOKEN: 'very-secret-token' } } } },
      ...answering('1.x', { 'elicitation/create': ({ message }) => messages.push(message) && { action: 'cancel' } }),
    });
    await callText(client, 'up_ask', { message: 'Is very-secret-token yours?' });
    await callText(client, 'up_log');
    await callText(client, 'up_later');
    await expect
      .poll(() => client.heard('message').map(({ data }) => data))
      .toEqual([expect.stringMatching(/^key /), 'by the way']);
    expect(JSON.stringify([messages, client.heard('message')])).toMatch(/^(?!.*very-secret).*yours/);
  });

  test('a 64-bit result and a sloppy one survive HTTP, and a demand to visit a page reaches both eras', async () => {
    const { url } = await startHttpBridge({ config: { mcpServers: { up: plainServer() } } });
    const client = await connectOverHttp(url);
    expect(await callText(client, 'up_exact', { number: 1e20 })).toBe('{"number":100000000000000000000}');

    const content = [{ type: 'text', text: 'kept', annotations: null }, null, { type: 'video', seconds: 3 }];
    const sloppy = { content, structuredContent: null, isError: null };
    expect(await client.callTool({ name: 'up_give', arguments: sloppy })).toEqual({
      content: ['kept', '{"type":"video","seconds":3}'].map((text) => ({ type: 'text', text })),
    });

    const data = {
      elicitations: [{ mode: 'url', url: 'https://example.com/sign-in', message: 'Sign in', elicitationId: 'e' }],
    };
    const call = { name: 'up_refuse', arguments: { code: -32042, message: 'Sign in', data } };
    await expect(client.callTool(call)).rejects.toMatchObject({ code: -32042, data });
    expect((await modernRequest(url, 'tools/call', call)).result.content[1].text).toContain(
      'https://example.com/sign-in',
    );
  });

  test('a header that disagrees with its argument is refused, and instructions are passed on', async () => {
    const config = { mcpServers: { up: { url: (await startRemote('modern')).url } }, bridge: { schemas: 'original' } };
    const { url } = await startHttpBridge({ config });
    const call = (region) =>
      modernRequest(
        url,
        'tools/call',
        { name: 'up_route', arguments: { region: 'north' } },
        { headers: { 'mcp-param-region': region } },
      );
    expect((await call('south')).error.code).toBe(-32020);
    expect((await call('north')).result.content[0].text).toBe('north');
    expect((await connectOverHttp(url)).getInstructions()).toContain('About up: Echo before you ask.');
  });
});
