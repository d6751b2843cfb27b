import { describe, expect, test } from 'vitest';
import { callJson, connectOverHttp, startHttpBridge, toolNames } from '../../support/bridge.js';
import { httpTool, inlineManual, startApi, writeFiles } from '../../support/fixtures.js';

const shop = (url, names = ['echo']) => [
  inlineManual(
    'shop',
    names.map((name) => httpTool(name, `${url}/${name}`)),
  ),
];

describe.each(['1.x', 'modern', 'sse'])('a %s client over HTTP', (era) => {
  test('lists and calls tools with the token, which never reaches the API', async () => {
    const api = await startApi(({ query }) => ({ said: query.get('word') }));
    const bridge = await startHttpBridge({ config: shop(api.url), env: { UTCP_BRIDGE_TOKEN: 'open-sesame' } });
    await expect(connectOverHttp(bridge.url, { era })).rejects.toThrow();

    const client = await connectOverHttp(bridge.url, {
      era,
      headers: { authorization: 'Bearer open-sesame', 'x-mine': '1' },
    });
    expect(await toolNames(client)).toContain('shop_echo');
    expect(await callJson(client, 'shop_echo', { word: 'hi' })).toEqual({ said: 'hi' });
    expect(Object.keys(api.requests[0].headers).sort()).toEqual([
      'accept',
      'accept-encoding',
      'connection',
      'host',
      'user-agent',
    ]);
  });

  test('never gets the reply of another client whose request ids are the same', async () => {
    const api = await startApi(({ query }) => ({ said: query.get('word') }));
    const bridge = await startHttpBridge({ config: shop(api.url) });
    const clients = await Promise.all([0, 1, 2].map(() => connectOverHttp(bridge.url, { era })));
    const words = Array.from({ length: 30 }, (_, number) => `w${number}`);
    const replies = await Promise.all(words.map((word, at) => callJson(clients[at % 3], 'shop_echo', { word })));
    expect(replies.map(({ said }) => said)).toEqual(words);
  });

  test('cancels a call, which ends its request and does not hold up a stop', async () => {
    const api = await startApi(() => undefined);
    const bridge = await startHttpBridge({
      config: { manual_call_templates: shop(api.url), bridge: { timeout: 600, http: { stop_timeout: 600 } } },
    });
    const client = await connectOverHttp(bridge.url, { era });
    const controller = new AbortController();
    const options = [...(era === 'modern' ? [] : [undefined]), { signal: controller.signal }];
    const call = client.callTool({ name: 'shop_echo' }, ...options);
    await expect.poll(() => api.requests).toHaveLength(1);
    controller.abort();
    await expect(call).rejects.toThrow();
    await expect.poll(() => api.requests[0].socket.destroyed).toBe(true);
    bridge.child.kill('SIGTERM');
    expect(await bridge.exited).toEqual([0, null]);
  });

  test('hears that the tools have changed', async () => {
    const bridge = await startHttpBridge({ config: shop('http://127.0.0.1:1') });
    const client = await connectOverHttp(bridge.url, { era });
    const heard = [];
    client.fallbackNotificationHandler = async ({ method }) => heard.push(method);
    if (era === 'modern') await client.listen({ toolsListChanged: true });
    await toolNames(client);
    writeFiles(bridge.folder, { 'config.json': shop('http://127.0.0.1:1', ['echo', 'added']) });
    await expect.poll(() => heard).toContain('notifications/tools/list_changed');
    expect(await toolNames(client)).toContain('shop_added');
  });

  test('has its call finished when the bridge is told to stop', async () => {
    let answer;
    const api = await startApi(() => new Promise((resolve) => (answer = resolve)));
    const bridge = await startHttpBridge({ config: shop(api.url) });
    const client = await connectOverHttp(bridge.url, { era });
    const reply = callJson(client, 'shop_echo');
    await expect.poll(() => answer).toBeDefined();

    bridge.child.kill('SIGTERM');
    await expect.poll(async () => (await fetch(`${bridge.url}/healthz`)).status).toBe(503);
    await expect(callJson(client, 'shop_echo')).rejects.toThrow();
    answer({ finished: true });
    expect(await reply).toEqual({ finished: true });
    expect(await bridge.exited).toEqual([0, null]);
  });
});

test("a POST's event stream sends its headers before its first event", async () => {
  let answer;
  const api = await startApi(() => new Promise((resolve) => (answer = resolve)));
  const bridge = await startHttpBridge({ config: [{ name: 'slow', call_template_type: 'http', url: api.url }] });
  const { transport } = await connectOverHttp(bridge.url);
  const reply = await fetch(`${bridge.url}/mcp`, {
    method: 'POST',
    headers: {
      accept: 'application/json, text/event-stream',
      'content-type': 'application/json',
      'mcp-session-id': transport.sessionId,
    },
    body: JSON.stringify({ jsonrpc: '2.0', id: 'list', method: 'tools/list' }),
  });
  await expect.poll(() => answer).toBeDefined();
  answer({ tools: [httpTool('late', api.url)] });
  expect(await reply.text()).toContain('slow_late');
});
