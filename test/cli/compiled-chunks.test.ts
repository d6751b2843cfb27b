import { cpSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { bytecodePath } from '../../src/cli/compiled-chunks.js';
import { connectBridge } from '../support/bridge.js';
import { PROJECT } from '../support/docs.js';
import { tempFolder } from '../support/fixtures.js';

const DIST = join(PROJECT, 'dist');
const START = readdirSync(DIST).find((name) => name.startsWith('start-'));

test('a fresh Node process accepts the bytecode that the build kept', async () => {
  const script = `
    import { readFileSync } from 'node:fs';
    import { bytecodePath, compileChunk } from './src/cli/compiled-chunks.ts';
    const chunk = process.argv[1];
    console.log(compileChunk(chunk, readFileSync(bytecodePath(chunk))).cachedDataRejected);`;
  const args = ['--import', 'tsx', '--input-type', 'module', '--eval', script, join(DIST, START)];
  expect((await execa(process.execPath, args, { cwd: PROJECT })).stdout).toBe('false');
});

test.each([
  ['is missing, as under another Node', (path) => rmSync(path), []],
  ['is no bytecode', (path) => writeFileSync(path, 'x'.repeat(1000)), []],
  ['was made under other flags', () => {}, ['--max-old-space-size=512', '--no-opt']],
])('the bridge starts from its source where the bytecode %s', async (_case, spoil, flags) => {
  const copy = tempFolder({});
  cpSync(DIST, copy, { recursive: true });
  spoil(bytecodePath(join(copy, START)));
  const args = [...flags, join(copy, 'cli.js'), 'list', join(PROJECT, 'manuals')];
  const { stdout, stderr } = await execa(process.execPath, args, { env: { HOME: copy, XDG_CACHE_HOME: copy } });
  expect([stdout.includes('git.log'), stderr]).toEqual([true, '']);
});

test("a plug-in that imports the library gets the running bridge's own classes", async () => {
  const plugin = `
    import { Binary } from '${pathToFileURL(join(DIST, 'index.mjs'))}';
    const call = async () => new Binary(Buffer.from('hi'), 'image/png');
    const discover = (_template, context) => context.readManual({ tools: [{ name: 'draw' }] });
    export default { protocols: [{ type: 'art', template: { parse: (template) => template }, discover, call }] };`;
  const config = { plugins: ['./art.mjs'], manual_call_templates: [{ name: 'art', call_template_type: 'art' }] };
  const client = await connectBridge({ config, files: { 'art.mjs': plugin } });
  const { content } = await client.callTool({ name: 'art_draw', arguments: {} });
  expect(content).toEqual([{ type: 'image', data: 'aGk=', mimeType: 'image/png' }]);
});
