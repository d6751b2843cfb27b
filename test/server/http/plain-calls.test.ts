import { expect, test } from 'vitest';
import { startHttpBridge } from '../../support/bridge.js';
import { httpTool, inlineManual, startApi } from '../../support/fixtures.js';

/** A bridge with one tool, `shop_get`, and a session of the given revision on it. */
async function openSession(api, protocolVersion) {
  const { url } = await startHttpBridge({ config: [inlineManual('shop', [httpTool('get', api.url)])] });
  const headers = { 'content-type': 'application/json', accept: 'application/json, text/event-stream' };
  const send = (method, body) => fetch(`${url}/mcp`, { method, headers, body: JSON.stringify(body) });
  const request = (id, method, params) => send('POST', { jsonrpc: '2.0', id, method, params });
  const hello = await request(0, 'initialize', {
    protocolVersion,
    capabilities: {},
    clientInfo: { name: 'test', version: '1' },
  });
  headers['mcp-session-id'] = hello.headers.get('mcp-session-id');
  await (await request(1, 'tools/list', {})).text();
  return { call: (id, more) => request(id, 'tools/call', { name: 'shop_get', ...more }), end: () => send('DELETE') };
}

test.each([
  ['2024-11-05', 'resource'],
  ['2025-11-25', 'audio'],
])('a call that spares the SDK is answered as the SDK answers it, on %s', async (revision, type) => {
  const api = await startApi((_request, response) =>
    response.writeHead(200, { 'content-type': 'audio/wav' }).end('RIFF'),
  );
  const { call } = await openSession(api, revision);
  const plain = await (await call(2)).json();
  expect(plain.result.content).toMatchObject([{ type }]);
  // Only the SDK's way can report progress.
  expect(await (await call(2, { _meta: { progressToken: 1 } })).json()).toEqual(plain);
});

test('the end of a session ends its calls and their requests', async () => {
  const api = await startApi(() => undefined);
  const { call, end } = await openSession(api, '2025-11-25');
  const calling = call(2);
  await expect.poll(() => api.requests).toHaveLength(1);
  await end();
  expect(await (await calling).text()).not.toContain('result');
  await expect.poll(() => api.requests[0].socket.destroyed).toBe(true);
});
