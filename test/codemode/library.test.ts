import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { createClient } from '../support/client.js';
import { example, PROJECT } from '../support/docs.js';
import { httpTool, inlineManual } from '../support/fixtures.js';
import { startShop } from '../support/shop.js';

test('the example runs on the built library, and its idle worker lets the process end', async () => {
  const { manual } = await startShop();
  const program = `
    import { UtcpClient } from '${pathToFileURL(join(PROJECT, 'dist/index.mjs'))}';
    const client = await UtcpClient.create(null, ${JSON.stringify([manual])});
    ${example('docs/code-mode.md', 'From the library', 'js')}
    await client.close();
    console.log(JSON.stringify({ result, logs, error }));`;
  const { stdout } = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', program], {
    timeout: 30_000,
  });
  expect(JSON.parse(stdout)).toEqual({ result: 2, logs: [] });
});

test('each call of a script is confirmed by itself', async () => {
  const { api, manual } = await startShop();
  const confirm = async (question) => question.includes('2');
  const client = await createClient({ manual_call_templates: [manual], bridge: { confirm: ['shop.*'] } }, { confirm });
  const { result } = await client.callToolChain(
    'return (await Promise.allSettled([1, 2].map((id) => shop.get_customer({ id })))).map(({ status }) => status)',
  );
  expect([result, api.requests.map(({ url }) => url)]).toEqual([['rejected', 'fulfilled'], ['/customers/2']]);
});

test('interfaces follow a manual that is registered again', async () => {
  const client = await createClient();
  for (const argument of ['before', 'after']) {
    const inputs = { properties: { [argument]: { type: 'string' } } };
    await client.registerManual(inlineManual('m', [httpTool('t', 'http://127.0.0.1/', {}, { inputs })]));
    const text = client.toolToTypeScriptInterface(await client.getTool('m.t'));
    expect(text).toContain(`${argument}?: string;`);
    expect(await client.getAllToolsTypeScriptInterfaces()).toBe(text);
    expect((await client.callToolChain('return __interfaces')).result).toBe(text);
    await client.deregisterManual('m');
  }
});
