import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { tempFolder } from './fixtures.js';

/** Start a process with `env`. Once it has exited, `files()` gives every script that it ran, by V8's coverage. */
export function recordScripts() {
  const folder = tempFolder();
  const files = () =>
    readdirSync(folder)
      .flatMap((file) => JSON.parse(readFileSync(join(folder, file), 'utf8')).result)
      .flatMap(({ url }) => (url.startsWith('file:') ? fileURLToPath(url) : []));
  return { env: { NODE_V8_COVERAGE: folder }, files };
}
