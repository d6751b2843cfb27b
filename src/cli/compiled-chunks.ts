import { readFileSync } from 'node:fs';
import { createRequire, Module } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { Script } from 'node:vm';

// Compiling the bundle is a third of a start. So the build keeps V8's bytecode for its chunks.

/** Bytecode fits one V8 and one source text. V8 checks only the text's length, but a chunk's name has its hash. */
export const bytecodePath = (chunk: string): string =>
  join(dirname(chunk), 'bytecode', `${basename(chunk)}-${process.versions.v8}-${process.arch}`);

/** V8 compiles the source itself where it refuses the bytecode, as under other flags. */
export const compileChunk = (chunk: string, cachedData?: Buffer): Script =>
  new Script(Module.wrap(readFileSync(chunk, 'latin1')), { filename: chunk, cachedData });

function bytecodeOf(chunk: string): Buffer | undefined {
  try {
    return readFileSync(bytecodePath(chunk));
  } catch {
    return undefined;
  }
}

/** `require` for a chunk, with its bytecode where there is some. A plug-in that imports the library gets the same chunks. */
export function requireChunk(chunk: string): unknown {
  const require = createRequire(chunk);
  const bytecode = require.cache[chunk] ? undefined : bytecodeOf(chunk);
  if (!bytecode) return require(chunk);
  const module = Object.assign(new Module(chunk), { filename: chunk, loaded: true });
  require.cache[chunk] = module;
  const requireNext = (id: string) => (id.startsWith('./') ? requireChunk(join(dirname(chunk), id)) : require(id));
  compileChunk(chunk, bytecode).runInThisContext()(module.exports, requireNext, module, chunk, dirname(chunk));
  return module.exports;
}
