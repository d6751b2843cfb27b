import '@utcp/http';
import { UtcpClient as OfficialClient } from '@utcp/sdk';
import { expect, onTestFinished, test, vi } from 'vitest';
import { runCli } from '../../support/bridge.js';
import { startRoutes } from './support.js';

test('what convert prints works in the official SDK, and keeps its annotations here', async () => {
  const routes = { '/orders/7': ({ method, body }) => ({ method, body }) };
  const api = await startRoutes(routes);
  const put = {
    operationId: 'put',
    summary: 'Pay in $USD',
    parameters: [{ name: 'id', in: 'path', required: true, schema: { type: 'integer' } }],
    requestBody: { content: { 'application/json': { schema: { $ref: '#/components/schemas/Order' } } } },
  };
  const document = {
    openapi: '3.0.3',
    servers: [{ url: api.url }],
    paths: { '/orders/{id}': { put } },
    components: { schemas: { Order: { properties: { next: { $ref: '#/components/schemas/Order' } } } } },
  };
  const { stdout } = await runCli(['convert', 'shop.json'], { files: { 'shop.json': document } });
  routes['/utcp'] = JSON.parse(stdout);

  vi.spyOn(console, 'log').mockImplementation(() => {});
  const entry = { name: 'shop', call_template_type: 'http', http_method: 'GET', url: `${api.url}/utcp` };
  const official = await OfficialClient.create(process.cwd(), { manual_call_templates: [entry] });
  onTestFinished(() => official.close());
  expect(await official.callTool('shop.put', { id: 7, body: { next: {} } })).toEqual({
    method: 'PUT',
    body: '{"next":{}}',
  });

  const [tool] = JSON.parse((await runCli(['list', '--json', entry.url])).stdout);
  expect(tool.annotations).toEqual({
    title: 'Pay in $USD',
    readOnlyHint: false,
    destructiveHint: true,
    idempotentHint: true,
  });
});
