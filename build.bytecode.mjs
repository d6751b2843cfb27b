// Keeps V8's bytecode for the bundle's chunks, where src/cli/compiled-chunks.ts finds it.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { tsImport } from 'tsx/esm/api';

export async function writeBytecode(chunks) {
  const { bytecodePath, compileChunk } = await tsImport('./src/cli/compiled-chunks.ts', import.meta.url);
  for (const { name, fileName, code } of chunks) {
    // `import()` fails in code that comes from bytecode, so such a chunk is left to Node.
    if (/\bimport\(/.test(code)) continue;
    const chunk = resolve('dist', fileName);
    // Most of the start chunk runs at every start. Of the others, only the top level is compiled ahead.
    setFlagsFromString(name === 'start' ? '--no-lazy' : '--lazy');
    const script = compileChunk(chunk);
    // Bytecode records the flags, and is refused under any others.
    setFlagsFromString('--lazy');
    mkdirSync(dirname(bytecodePath(chunk)), { recursive: true });
    writeFileSync(bytecodePath(chunk), script.createCachedData());
  }
}
