import { describe, expect, test } from 'vitest';
import { Binary } from '../../../src/model/results.js';
import { collectItems, createClient, failureOf, problemsOf } from '../../support/client.js';
import { clientForExample, clientWithTool } from '../../support/streams.js';
import { startSocketServer, startSocketTool } from './server.js';

const sending =
  (...frames) =>
  (_text, socket) => {
    for (const frame of frames)
      socket.send(typeof frame === 'string' || frame instanceof Buffer ? frame : JSON.stringify(frame));
  };
const part = (result) => ({ type: 'tool_response', result });
const END = { type: 'stream_end' };

describe('the python dialect', () => {
  test.each([
    ['JSON with every digit', 'json', '{"id": 12345678901234567890}', { id: 12345678901234567890n }],
    ['what is not JSON as text', 'json', 'done', 'done'],
    ['a frame as it is', undefined, '{"n": 1}', '{"n": 1}'],
    ['bytes', 'json', Buffer.of(0, 255), new Binary(Buffer.of(0, 255))],
  ])('returns %s', async (_name, response_format, frame, want) => {
    expect(await (await startSocketTool(sending(frame), { response_format })).call()).toEqual(want);
  });

  test('skips the frames of another request_id', async () => {
    const { call } = await startSocketTool(sending({ request_id: 'x' }, { request_id: 7, ok: true }), {
      message: { request_id: 7 },
    });
    expect(await call()).toEqual({ request_id: 7, ok: true });
  });

  const RPC = { jsonrpc: '2.0', id: 1, method: 'add' };
  const NOTIFICATION = { jsonrpc: '2.0', method: 'tick' };

  test.each([
    ['its result', { jsonrpc: '2.0', id: 1, result: 3 }],
    ['an error without an id', { jsonrpc: '2.0', id: null, error: { code: -32700 } }],
  ])('a JSON-RPC request waits for %s', async (_name, reply) => {
    const others = ['hello', NOTIFICATION, { ...NOTIFICATION, id: 1 }, { jsonrpc: '2.0', id: 2, result: 0 }];
    const { call } = await startSocketTool(sending(...others, reply), { message: RPC });
    expect(await call()).toEqual(reply);
  });

  test('a stream keeps the notifications that follow a JSON-RPC request', async () => {
    const frames = [{ jsonrpc: '2.0', id: 1, result: true }, NOTIFICATION];
    const { call } = await startSocketTool(sending(...frames), { message: RPC, expected_responses: 2 });
    expect(await call()).toEqual(frames);
  });

  test.each([
    ['a number', undefined, 'number'],
    ['text where the message has text', { n: 'UTCP_ARG_n_UTCP_ARG', ref: '' }, 'string'],
  ])('with id_field, each call has a new id, %s, and takes only the frame with it', async (_name, message, type) => {
    const { server, call } = await startSocketTool(
      (text, socket) => sending('hello', { price: 1 }, ...server.messages)(text, socket),
      { id_field: 'ref', message },
    );
    for (const n of [1, 2n ** 60n]) {
      const reply = await call({ n });
      expect([reply.n, typeof reply.ref]).toEqual([n, type]);
    }
  });

  test('id_field needs a message that is a JSON object', async () => {
    const { server, call } = await startSocketTool(sending('ok'), { id_field: 'id', message: 'PING' });
    expect((await failureOf(call())).message).toContain('"id_field" needs');
    expect(server.handshakes).toEqual([]);
  });

  test.each([
    ['to its end', { expected_responses: -1 }, [part(1), 'note', part({ n: 2 }), END, part(9)], [1, 'note', { n: 2 }]],
    ['to a count', { expected_responses: 2 }, [1, 2, 3], [1, 2]],
    ['to max_events', { expected_responses: -1, max_events: 1 }, [1, 2], [1]],
  ])('reads a stream %s, and hangs up', async (_name, fields, frames, want) => {
    const { server, call } = await startSocketTool(sending(...frames), fields);
    expect(await call()).toEqual(want);
    await expect.poll(() => server.sockets.clients.size).toBe(0);
  });

  test('reads a long stream until the server closes', async () => {
    const frames = Array.from({ length: 300 }, (_, n) => `frame ${n} ${'x'.repeat(10_000)}`);
    const { call } = await startSocketTool(
      (text, socket) => {
        sending(...frames)(text, socket);
        socket.close();
      },
      { expected_responses: -1 },
    );
    expect(await call()).toEqual(frames);
  });

  test('a streaming call reads on after a tool_response, and a plain one leaves the rest to nobody', async () => {
    const { client, call } = await startSocketTool(sending(part(1), part(2), END));
    expect(await collectItems(client.callToolStreaming('api.run'))).toEqual([1, 2]);
    expect([await call(), await call()]).toEqual([part(1), part(1)]);
  });

  test('fills slots in the URL and ${name} in the message, and shows them without sending', async () => {
    const server = await startSocketServer(() => 'ok');
    const auth = { auth_type: 'api_key', api_key: 'a-long-secret' };
    const entry = {
      call_template_type: 'websocket',
      url: `${server.url}/lamp/\${id}`,
      message: 'SET ${id} ${to}',
      auth,
    };
    const { client, call } = await clientWithTool(entry, { tool: { inputs: { properties: { id: {}, to: {} } } } });
    const preview = await client.engine.preview('api.run', { id: 'a/b', to: 1 });
    expect(preview).toMatch(/^GET ws:\S+\/lamp\/a%2Fb\nx-api-key: \S+\n\nSET a\/b 1$/);
    expect(preview).not.toContain('a-long-secret');
    expect(server.handshakes).toEqual([]);
    await call({ id: 'a/b', to: 1 });
    expect([server.handshakes[0].url, server.messages]).toEqual(['/lamp/a%2Fb', ['SET a/b 1']]);
  });

  test('discovery waits for the frame that is a manual, whose tools inherit the template', async () => {
    const server = await startSocketServer((text, socket) =>
      text === '{"type":"utcp"}' ? sending('hello', { status: 'ok' }, { tools: [{ name: 'add' }] })(text, socket) : 3,
    );
    const client = await createClient([{ name: 'api', call_template_type: 'websocket', url: server.url }]);
    expect(await client.callTool('api.add', { a: 1, b: 2 })).toBe('3');
    expect(server.messages.at(-1)).toBe('{"a":1,"b":2}');
  });

  test('discovery says what to do where the server has no manual', async () => {
    const server = await startSocketServer((_text, socket) => void socket.close());
    const client = await createClient([{ name: 'api', call_template_type: 'websocket', url: server.url }]);
    expect(await problemsOf(client)).toMatch(/before it sent a manual.*"discovery_url" or "tools"/);
    expect(server.messages).toEqual(['{"type":"utcp"}']);
  });
});

describe('the go dialect', () => {
  const goServer = (onOtherText) =>
    startSocketServer((text, socket, { url }) => {
      if (url === '/tools') return text === 'manual' ? { tools: [{ name: 'count' }] } : onOtherText(socket);
      socket.send('{"n":1}');
      socket.send(text, () => socket.terminate());
    });

  test.each([
    ['where it is named', { call_template_type: 'websocket', dialect: 'go' }, () => {}, []],
    [
      'for a 0.x entry whose server hangs up',
      { provider_type: 'websocket' },
      (socket) => void socket.close(),
      ['{"type":"utcp"}'],
    ],
    [
      'for a 0.x entry whose server is silent',
      { provider_type: 'websocket', timeout: 2.5 },
      () => {},
      ['{"type":"utcp"}'],
    ],
  ])('is used %s', async (_name, fields, onOtherText, probes) => {
    const server = await goServer(onOtherText);
    const client = await createClient([{ name: 'go-api', url: `${server.url}/tools`, ...fields }]);
    expect(await client.callTool('go_api.count', { to: 2 })).toEqual([{ n: 1 }, { to: 2 }]);
    expect(server.messages).toEqual([...probes, 'manual', '{"to":2}']);
    expect(server.handshakes.at(-1).url).toBe('/go-api.count');
  });
});

describe('the 0.1 dialect', () => {
  const answering =
    (...replies) =>
    (text, socket) => {
      const { id } = JSON.parse(text);
      sending(
        { type: 'result', id: 'other', result: 0 },
        'noise',
        ...replies.map((reply) => ({ type: 'result', id, ...reply })),
      )(text, socket);
    };

  test.each([
    ['a result', [{ result: { n: 1 } }], { n: 1 }],
    [
      'parts',
      [
        { result: 1, partial: true },
        { result: 2, partial: false },
      ],
      [1, 2],
    ],
    ['parts with an empty last one', [{ result: 1, partial: true }, {}], [1]],
  ])('returns %s by its id, on one connection', async (_name, replies, want) => {
    const { server, call } = await startSocketTool(answering(...replies), { dialect: 0.1 });
    expect([await call({ n: 1 }), await call()]).toEqual([want, want]);
    expect(JSON.parse(server.messages[0])).toEqual({
      type: 'call',
      tool: 'run',
      id: expect.any(String),
      params: { n: 1 },
    });
    expect(server.handshakes).toHaveLength(1);
  });

  test('reports an error', async () => {
    const { call } = await startSocketTool(answering({ type: 'error', error: 'No such room' }), { dialect: '0.1' });
    expect((await failureOf(call())).message).toBe('The tool reported an error: No such room');
  });
});

test('the example in the docs works', async () => {
  const server = await startSocketServer((text) => JSON.parse(text));
  const { client, outcome } = await clientForExample('websocket', server.url);
  expect(await client.callTool('chat.say', { text: 'Hello' })).toEqual(outcome);
});
