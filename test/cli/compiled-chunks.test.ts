import { cpSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { bytecodePath } from '../../src/cli/compiled-chunks.js';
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
