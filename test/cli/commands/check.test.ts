import { expect, test } from 'vitest';
import { runCli } from '../../support/bridge.js';
import { freePort, httpTool, inlineManual } from '../../support/fixtures.js';
import { home, shopDocument, startRoutes, USER_CONFIG } from './support.js';

const URL = 'https://api.example.com';
const ping = httpTool('ping', `${URL}/ping`, {}, { tags: ['health'] });

test('a sound config passes with a table, and a cached copy does not hide a server that is down', async () => {
  const api = await startRoutes({ '/openapi.json': shopDocument() });
  const { run } = home({
    [USER_CONFIG]: [{ name: 'shop', call_template_type: 'http', url: `${api.url}/openapi.json` }],
  });
  const sound = await run(['check']);
  expect(sound).toMatchObject({ status: 0, stderr: '' });
  expect(sound.stdout).toMatch(/^shop +http +1 +~\d+ +[\d.]+ m?s +ok$[\s\S]*No problems\. A client lists 1 tool/m);
  await run(['list']);
  api.close();
  expect((await run(['list'])).stdout).toContain('shop.get_order');
  expect(await run(['check'])).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/shop +http +0 .*failed[\s\S]*refused/),
  });
});

test('names every problem of every manual with its fix', async () => {
  const manual_call_templates = [
    inlineManual('keys', [httpTool('a', URL, { headers: { 'X-Key': '${KEY}', 'X-Set': '${SET}' } })]),
    inlineManual('filtered', [ping], { allowed_communication_protocols: [] }),
    inlineManual('bare', [{ name: 'a', description: 'A' }]),
    inlineManual('slots', [httpTool('a', `${URL}/{id}`)]),
    { name: 'entry', call_template_type: 'http', url: `${URL}/\${WHERE}` },
    inlineManual('based', [ping], { base_url: 'api.example.com' }),
    { name: 'broken' },
  ];
  const { status, stdout } = await runCli(['check', '--json'], {
    config: { manual_call_templates, variables: { SET: '1' } },
  });
  const { ok, manuals } = JSON.parse(stdout);
  expect([status, ok]).toEqual([1, false]);
  expect(Object.fromEntries(manuals.map(({ name, problems }) => [name, problems]))).toEqual({
    keys: ['The variable keys_KEY is not set. Set it under "variables" in the config, or in the environment.'],
    filtered: [expect.stringContaining('"allowed_communication_protocols": ["text","http"]')],
    bare: ['These tools cannot be called: bare.a. Give each a "tool_call_template".'],
    slots: [expect.stringContaining('{id} in slots.a')],
    entry: [expect.stringContaining('Set entry_WHERE (or plain WHERE)')],
    based: [expect.stringContaining('"base_url" must start with http:// or https://')],
    broken: [expect.stringContaining('"call_template_type" is missing')],
  });
});

test('flags patterns that match nothing, but not those of a manual that did not load', async () => {
  const bridge = {
    include: ['api.*', 'down.*'],
    exclude: ['api.pong', 'api_other'],
    pin: ['api'],
    confirm: ['api.other'],
    tools: { api_ping: { name: 'p' } },
    http: { tokens: { ann: { token: 't', include: ['api.*'], exclude: ['api.otter'] } } },
    limits: { manuals: { apl: { burst: 1 }, 'do*': { burst: 1 } } },
  };
  const entries = [
    inlineManual('api', [ping, httpTool('other', URL)]),
    { name: 'down', call_template_type: 'file', file_path: 'none' },
  ];
  const report = JSON.parse(
    (await runCli(['check', '--json'], { config: { manual_call_templates: entries, bridge } })).stdout,
  );
  expect(report.problems).toEqual([
    '"api.pong" in "bridge.exclude" matches no tool. Did you mean "api.ping"?',
    '"api" in "bridge.pin" matches no tool. Did you mean "api.*"?',
    '"api.otter" in "bridge.http.tokens.ann.exclude" matches no tool. Did you mean "api.other"?',
    '"api_ping" in "bridge.tools" matches no tool. Did you mean "api.ping"?',
    '"apl" in "bridge.limits.manuals" matches no manual. Did you mean "api"?',
  ]);
  expect(report.manuals[0]).toMatchObject({ tools: 1, notes: [expect.stringContaining('1 tool of 2 left out')] });
});

test("an OpenAPI document's credentials are advice, and a header's variable is not", async () => {
  const document = shopDocument({
    servers: [{ url: URL }],
    security: [{ key: [] }],
    components: { securitySchemes: { key: { type: 'apiKey', in: 'header', name: 'X-Key' } } },
  });
  const { run } = home({ 'shop.json': document });
  expect(await run(['check', 'shop.json'])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/note .* set shop_API_KEY/),
  });
  expect(await run(['check', 'shop.json', '-H', 'X-Team: ${TEAM}'])).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('shop_TEAM is not set. Set it (or plain TEAM)'),
  });
  expect((await run(['check', 'shop.json', '-H', 'X-Key: ${KEY}'], { KEY: 'k' })).stdout).not.toContain('note');
});

test('a manual with a "variables" key of its own is still a manual', async () => {
  const { run } = home({ 'api.json': { variables: {}, tools: [ping] } });
  expect(await run(['check', 'api.json'])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^api +file +1 /m),
  });
});

test('a Redis that does not answer is a problem', async () => {
  const tool_repository = { tool_repository_type: 'redis', url: `redis://127.0.0.1:${await freePort()}` };
  expect(await runCli(['check'], { config: { tool_repository } })).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('Redis cannot be used'),
  });
});

test('a config given as a SOURCE is checked as one', async () => {
  const { run } = home({
    'mine.json': { manual_call_templates: [inlineManual('api', [ping])] },
    'typo.json': { bridge: { mod: 1 } },
  });
  expect(await run(['check', 'mine.json'])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^api +text +1 /m),
  });
  const { status, stdout } = await run(['check', 'typo.json', '--json']);
  expect([status, JSON.parse(stdout).problems]).toEqual([1, [expect.stringContaining('Did you mean "mode"?')]]);
});
