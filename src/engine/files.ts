import { randomUUID } from 'node:crypto';
import { existsSync, realpathSync } from 'node:fs';
import { mkdir, open, readFile, realpath, rename, rm, stat } from 'node:fs/promises';
import { homedir } from 'node:os';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { MAX_DOCUMENT_BYTES } from '../model/document.js';
import { codeOf, messageOf, tooLarge, UtcpError } from '../model/errors.js';

const FILE_FAULTS: Record<string, [cause: string, hint: string]> = {
  ENOENT: ['there is no such file', "Check the path. A relative one in a config starts at the config's folder."],
  EACCES: ['permission was denied', "Check the file's owner and mode."],
  EISDIR: ['it is a folder', 'Name a file in it.'],
};

export function fileError(error: unknown, path: string, action = 'read'): UtcpError {
  if (error instanceof UtcpError) return error;
  const [cause, hint] = FILE_FAULTS[codeOf(error) ?? ''] ?? [messageOf(error)];
  return new UtcpError('FILE_ERROR', `Cannot ${action} ${path}: ${cause}.`, { hint, cause: error });
}

/**
 * Filling fresh memory is the slow part of reading a large file, so two threads take a half each.
 * `undefined` where the file is not of that size after all: some report none.
 */
async function readInHalves(path: string, size: number): Promise<Buffer | undefined> {
  const buffer = Buffer.allocUnsafe(size + 1);
  const middle = size >> 1;
  const file = await open(path);
  const [first, second] = await Promise.all([
    file.read(buffer, 0, middle, 0),
    file.read(buffer, middle, buffer.length - middle, middle),
  ]).finally(() => file.close());
  return first.bytesRead === middle && second.bytesRead === size - middle ? buffer.subarray(0, size) : undefined;
}

/** Reads a regular file of bounded size. A pipe or device could block for ever, or be our own input. */
export async function readBoundedFile(path: string, limit = MAX_DOCUMENT_BYTES): Promise<Uint8Array> {
  try {
    const stats = await stat(path);
    if (stats.size > limit) throw tooLarge(path, limit, 'Use a smaller file.');
    if (!stats.isFile() && !stats.isDirectory()) throw new Error('it is not a regular file');
    return (await readInHalves(path, stats.size)) ?? (await readFile(path));
  } catch (error) {
    throw fileError(error, path);
  }
}

/** Replaces a file whole or not at all. It keeps the file's mode unless one is given, and writes through a link. */
export async function writeFileAtomically(path: string, content: string | Uint8Array, mode?: number): Promise<void> {
  const target = await realpath(path).catch(() => path);
  const temporary = join(dirname(target), `.${basename(target)}.${randomUUID()}.tmp`);
  try {
    await mkdir(dirname(target), { recursive: true, mode: mode === 0o600 ? 0o700 : 0o777 });
    const kept = mode ?? (await stat(target).catch(() => undefined))?.mode;
    const file = await open(temporary, 'wx', kept);
    try {
      if (kept !== undefined) await file.chmod(kept);
      await file.writeFile(content);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => {});
    throw fileError(error, path, 'write');
  }
}

export const expandHome = (path: string): string => path.replace(/^~(?=$|[/\\])/, () => homedir());

/** Resolves a path against `root`, or against the working folder where only that has it. */
export function resolveFrom(root: string, path: string): string {
  const expanded = expandHome(path);
  const fromRoot = resolve(root, expanded);
  return isAbsolute(expanded) || existsSync(fromRoot) || !existsSync(expanded) ? fromRoot : resolve(expanded);
}

function realOrSame(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return dirname(path) === path ? path : join(realOrSame(dirname(path)), basename(path));
  }
}

/** Whether a path lies in a folder once links are followed. */
export function isInside(path: string, folder: string): boolean {
  const steps = relative(realOrSame(folder), realOrSame(path));
  return steps !== '..' && !steps.startsWith(`..${sep}`) && !isAbsolute(steps);
}
