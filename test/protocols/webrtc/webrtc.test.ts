import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Binary } from '../../../src/model/results.js';
import { MAX_PEERS } from '../../../src/protocols/webrtc/pool.js';
import { collectItems, createClient, failureOf, problemsOf } from '../../support/client.js';
import { example, PROJECT } from '../../support/docs.js';
import { inlineManual, startApi, tempFolder } from '../../support/fixtures.js';
import { startUdp } from '../udp/server.js';
import { startPeer, TOOLS } from './server.js';

async function connect(dialect, fields = {}, peerOptions = {}) {
  const peer = await startPeer(peerOptions);
  const client = await createClient([{ ...peer.entries[dialect], ...fields }]);
  return { ...peer, client };
}

describe('the contracts', () => {
  test("Go's posts the offer to /connect, and sends text with an id and the name as written", async () => {
    const { client, api, messages } = await connect('go', { name: 'my-peer', data_channel_name: 'data' });
    expect(await client.callTool('my_peer.echo', { id: 2n ** 63n })).toEqual({ id: 2n ** 63n });
    expect(api.requests.map(({ method, path }) => `${method} ${path}`)).toEqual(['POST /connect', 'POST /connect']);
    expect(JSON.parse(api.requests[0].body)).toEqual({ peer_id: 'client', sdp: expect.stringContaining('typ host') });
    expect(messages).toMatchObject([{ label: 'data', isBinary: false }]);
    expect(messages[0].text).toMatch(/^{"id":"[\w-]{36}","tool":"my-peer.echo","args":{"id":9223372036854775808}}$/);
  });

  test("Rust's posts the offer to the address itself, and sends binary messages", async () => {
    const auth = { auth_type: 'api_key', api_key: 'signalling-key' };
    const { client, api, messages } = await connect('rust', { auth, headers: { 'X-Room': '7' } });
    expect(await client.callTool('peer.echo', { a: 1 })).toEqual({ a: 1 });
    expect(api.requests[1]).toMatchObject({ path: '/', headers: { 'x-api-key': 'signalling-key', 'x-room': '7' } });
    expect(JSON.parse(api.requests[1].body)).toEqual({ type: 'offer', sdp: expect.stringContaining('typ host') });
    expect(messages).toEqual([
      { label: 'utcp-data', isBinary: true, text: '{"method":"list_tools","params":{}}' },
      {
        label: 'utcp-data',
        isBinary: true,
        text: '{"method":"call_tool","params":{"tool":"peer.echo","args":{"a":1}}}',
      },
    ]);
  });

  test('the 0.1 dialect sends the bare name and reads "output"', async () => {
    const { client, messages } = await connect('go', { dialect: 0.1 });
    expect(await client.callTool('peer.echo', { a: 1 })).toEqual({ a: 1 });
    expect(JSON.parse(messages[0].text)).toMatchObject({ type: 'tool_call', tool: 'echo', inputs: { a: 1 } });
  });

  test('candidates may be listed beside the answer', async () => {
    const edit = ({ sdp, tools }) => ({
      tools,
      sdp: sdp.replace(/a=candidate.*\r\n/g, ''),
      candidates: sdp.match(/candidate:.*/g).map((candidate) => ({ candidate, sdpMid: '0' })),
    });
    const { client } = await connect('go', {}, { edit });
    expect(await client.callTool('peer.echo', { a: 1 })).toEqual({ a: 1 });
  });

  test('a peer may start to connect before its answer has arrived', async () => {
    const { client } = await connect('go', { tools: TOOLS }, { isEager: true });
    expect(await client.callTool('peer.echo', { a: 1 })).toEqual({ a: 1 });
  });

  test.each([
    ['plain text', 'done', 'done'],
    ['bytes', Buffer.from([0xff, 0]), new Binary(Buffer.from([0xff, 0]))],
    ['an object without a result', '{"ok":true}', { ok: true }],
    ['a result beside a null error', '{"result":null,"error":null}', null],
  ])('a reply may be %s', async (_, reply, want) => {
    const respond = (_message, channel) => channel.sendMessageBinary(Buffer.from(reply));
    const { client } = await connect('rust', { tools: TOOLS }, { respond });
    expect(await client.callTool('peer.echo')).toEqual(want);
  });

  test('the example in the docs works', async () => {
    const { api } = await startPeer();
    const config = JSON.parse(example('docs/templates/webrtc.md', 'Example', 'json'));
    config.manual_call_templates[0].signaling_server = api.url;
    const client = await createClient(config);
    expect(await client.callTool('robot.greet', { name: 'Ada' })).toEqual({ greeting: 'Hello, Ada' });
  });
});

describe('connections', () => {
  test.each(['go', 'rust'])('%s: calls in turn share one', async (dialect) => {
    const { client, api } = await connect(dialect, { tools: TOOLS });
    for (const n of [1, 2, 3]) expect(await client.callTool('peer.echo', { n })).toEqual({ n });
    expect(api.requests).toHaveLength(1);
  });

  test.each([
    ['go', 1],
    ['rust', 3],
  ])('%s: replies in reverse order reach their own calls', async (dialect, connections) => {
    const held = [];
    const respond = ({ id, params, args = params.args }, channel) => {
      held.unshift(() => channel.sendMessage(JSON.stringify({ id, result: args.n })));
      if (held.length === 3) for (const send of held) send();
    };
    const { client, api } = await connect(dialect, { tools: TOOLS }, { respond });
    expect(await Promise.all([1, 2, 3].map((n) => client.callTool('peer.echo', { n })))).toEqual([1, 2, 3]);
    expect(api.requests).toHaveLength(connections);
  });

  test('many calls on one raise no warning of a leak', async () => {
    const warn = vi.spyOn(process, 'emitWarning');
    onTestFinished(() => warn.mockRestore());
    const { client } = await connect('go', { tools: TOOLS });
    const calls = Array.from({ length: 20 }, (_, n) => ({ n }));
    expect(await Promise.all(calls.map((args) => client.callTool('peer.echo', args)))).toEqual(calls);
    expect(warn).not.toHaveBeenCalled();
  });

  test('an idle one makes room for a new caller', async () => {
    const { client } = await connect('go', { tools: TOOLS, forward_headers: ['X-User'] });
    const callAs = (user) =>
      client.engine.call('peer.echo', { user }, { caller: { id: user, headers: { 'x-user': user } } });
    await Promise.all(Array.from({ length: MAX_PEERS }, (_, n) => callAs(`user-${n}`)));
    expect(await callAs('late')).toEqual({ user: 'late' });
  });

  test('a call fails when the peer leaves, is not repeated, and the next one connects again', async () => {
    const respond = ({ id, args }, channel) =>
      args.leave ? channel.close() : channel.sendMessage(JSON.stringify({ id, result: 'back' }));
    const { client, messages } = await connect('go', { tools: TOOLS }, { respond });
    expect((await failureOf(client.callTool('peer.echo', { leave: true }))).message).toContain(
      'closed the data channel',
    );
    expect(await client.callTool('peer.echo')).toBe('back');
    expect(messages).toHaveLength(2);
  });

  test('a reply that is followed at once by the closing of the channel arrives', async () => {
    const respond = ({ id }, channel) => {
      channel.sendMessage(JSON.stringify({ id, result: 'bye' }));
      channel.close();
    };
    const { client } = await connect('go', { tools: TOOLS }, { respond });
    expect(await client.callTool('peer.echo')).toBe('bye');
  });

  test('a peer whose certificate is not the one in its answer is given up', async () => {
    const edit = ({ sdp }) => ({ sdp: sdp.replace(/(?<=sha-256 )\S+/, Array(32).fill('00').join(':')) });
    const { client, api } = await connect('go', {}, { edit });
    expect(await problemsOf(client)).toContain('the data channel did not open');
    expect(api.requests.map(({ body }) => body.includes('typ host'))).toEqual([true, true, false]);
  });

  test('a request that the peer cannot take is refused, and costs no connection', async () => {
    const { client, api } = await connect('go', { tools: TOOLS });
    const error = await failureOf(client.callTool('peer.echo', { text: 'x'.repeat(300_000) }));
    expect(error.message).toBe('The request is larger than the limit of 256 KiB.');
    expect(await client.callTool('peer.echo', { text: 'x'.repeat(200_000) })).toHaveProperty('text.length', 200_000);
    expect(api.requests).toHaveLength(1);
  });

  test('a configured STUN server is asked, and its answer is in the offer', async () => {
    const stun = await startUdp(() => undefined);
    stun.socket.on('message', (request, { port, address }) => {
      // A binding success whose XOR-MAPPED-ADDRESS is 127.0.0.1, port 9.
      const mapped = Buffer.from('002000080001211b5e12a443', 'hex');
      stun.socket.send(Buffer.concat([Buffer.from('0101000c', 'hex'), request.subarray(4, 20), mapped]), port, address);
    });
    const { client, api } = await connect('go', { ice_servers: [{ urls: [`stun:127.0.0.1:${stun.entry.port}`] }] });
    expect(await problemsOf(client)).toBe('');
    expect(JSON.parse(api.requests[0].body).sdp).toContain('127.0.0.1 9 typ srflx');
  });
});

describe('streams', () => {
  test('every message up to the closing of the channel is an item', async () => {
    const { client } = await connect('rust', { tools: TOOLS, streaming: true });
    expect(await client.callTool('peer.count', { to: 500 })).toEqual(Array.from({ length: 500 }, (_, n) => n + 1));
  });

  test('a burst right before the closing is whole, or else an error', async () => {
    const { client } = await connect('rust', { tools: TOOLS, streaming: true });
    const outcome = await client.callTool('peer.count', { to: 3000 }).catch(({ code }) => code);
    expect(['LIMIT_EXCEEDED', 3000]).toContain(Array.isArray(outcome) ? outcome.length : outcome);
  });

  test('one that stays open ends at the time-out with what arrived', async () => {
    const { client, open } = await connect('rust', { tools: TOOLS, streaming: true, timeout: 1.5 });
    expect(await client.callTool('peer.count', { to: 2, endless: true })).toEqual([1, 2]);
    await expect.poll(() => open.size).toBe(0);
  });

  test('a reader that leaves closes the connection', async () => {
    const { client, open } = await connect('rust', { tools: TOOLS });
    for await (const item of client.callToolStreaming('peer.count', { to: 2, endless: true })) {
      expect(item).toBe(1);
      break;
    }
    await expect.poll(() => open.size).toBe(0);
  });

  test('an error item fails the call', async () => {
    const { client } = await connect('rust', { tools: TOOLS });
    expect((await failureOf(collectItems(client.callToolStreaming('peer.fail')))).message).toContain('name is taken');
  });
});

describe('failures', () => {
  test.each([
    ['an answer without SDP', {}, () => ({}), 'answered the WebRTC offer without an "sdp"'],
    ['SDP that is none', {}, () => ({ sdp: 'hello' }), 'The WebRTC connection failed'],
    ['an answer without tools', {}, ({ sdp }) => ({ sdp }), 'did not list its tools'],
    ['a WebSocket address', { signaling_server: 'ws://127.0.0.1:1' }, undefined, 'must be an http or https URL'],
    ['a bad ICE server', { ice_servers: ['localhost'] }, undefined, 'is not a STUN or TURN URL'],
    ['both kinds of loss', { max_retransmits: 1, max_packet_life_time: 1 }, undefined, 'cannot be set together'],
  ])('%s is reported', async (_, fields, edit, want) => {
    expect(await problemsOf((await connect('go', fields, { edit })).client)).toContain(want);
  });

  test('a refused offer shows the status and body', async () => {
    const api = await startApi((_, response) => response.writeHead(403).end('room is full'));
    const { client } = await connect('go', { signaling_server: api.url });
    expect(await problemsOf(client)).toMatch(/HTTP 403[\s\S]*room is full/);
  });

  test('a preview shows both steps and sends nothing', async () => {
    const { entries, api } = await startPeer();
    const template = { ...entries.go, auth: { auth_type: 'api_key', api_key: 'signalling-key' } };
    const client = await createClient([inlineManual('m', [{ name: 'echo', tool_call_template: template }])]);
    const text = await client.engine.preview('m.echo', { a: 1 });
    expect(text).toContain(`POST ${api.url}/connect`);
    expect(text).toContain('on the data channel "tools":\n{"id":"(a new id)","tool":"m.echo","args":{"a":1}}');
    expect(text).not.toContain('signalling-key');
    expect(api.requests).toEqual([]);
  });
});

describe('in a process of its own', () => {
  const run = async (entry, hooks = '') => {
    const folder = tempFolder({
      'hooks.mjs': hooks,
      'main.mjs': `
        import { register } from 'node:module';
        register('./hooks.mjs', import.meta.url);
        const { UtcpClient } = await import(${JSON.stringify(`${PROJECT}/src/index.ts`)});
        const client = await UtcpClient.create(null, [${JSON.stringify({ ...entry, tools: TOOLS })}]);
        const result = await client.callTool('peer.greet', { name: 'Ada' }).catch((error) => error.code + ' ' + error.hint);
        await client.close();
        process.stdout.write(JSON.stringify(result));`,
    });
    const args = ['--import', 'tsx', `${folder}/main.mjs`];
    const running = promisify(execFile)(process.execPath, args, { cwd: PROJECT });
    onTestFinished(() => void running.child.kill());
    return JSON.parse((await running).stdout);
  };

  test.each([
    ['is still open', {}, { greeting: 'Hello, Ada' }],
    ['has closed the channel', { streaming: true }, [{ greeting: 'Hello, Ada' }]],
  ])('the process ends with the client, where the peer %s', async (_, fields, want) => {
    expect(await run({ ...(await startPeer()).entries.rust, ...fields })).toEqual(want);
  });

  test('without node-datachannel the error says how to install it', async () => {
    const hooks = `export const resolve = (name, context, next) =>
      next(name === 'node-datachannel' ? 'node-datachannel-is-absent' : name, context);`;
    expect(await run((await startPeer()).entries.go, hooks)).toMatch(/^UNAVAILABLE Run "npm install node-datachannel"/);
  });
});
