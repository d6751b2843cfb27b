import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readBoundedFile } from '../../src/engine/files.js';
import { tempFolder } from '../support/fixtures.js';

test.each(['', 'a', 'ab', 'abc', 'long'.repeat(100_001)].map((text) => [text.length, text]))(
  'a file of %i bytes is read whole',
  async (_size, text) => expect(String(await readBoundedFile(join(tempFolder({ file: text }), 'file')))).toBe(text),
);

test.skipIf(!existsSync('/proc/version'))('so is one that reports no size', async () => {
  expect(String(await readBoundedFile('/proc/version'))).toBe(readFileSync('/proc/version', 'utf8'));
});
