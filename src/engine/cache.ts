import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { readdir, rm, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { crc32 } from 'node:zlib';
import { asAscii } from '../model/json-bytes.js';
import { VERSION } from '../model/version.js';
import { writeFileAtomically } from './files.js';
import type { Secrets } from './secrets/secrets.js';

const MAX_CACHE_BYTES = 512 * 2 ** 20;
const MAX_AGE_MS = 30 * 24 * 3600 * 1000;
/** A write waits this long, or until we stop, so that it does not slow the first list and calls. */
const WRITE_DELAY_MS = 1500;
const CHECKSUM_LENGTH = 24;

/** Tells apart two versions of a trusted file, several times faster than a hash does. */
export const checksum = (content: string | Uint8Array): string =>
  `${crc32(content)} ${Buffer.byteLength(content)}`.padEnd(CHECKSUM_LENGTH);

/** The key for whatever depends on these inputs and on our version. */
export function cacheKey(...inputs: (string | undefined)[]): string {
  const hash = createHash('sha256').update(VERSION);
  for (const input of inputs) hash.update(`\0${input?.length}\0`).update(input ?? '');
  return hash.digest('hex').slice(0, 40);
}

/** A disposable store of JSON. A file that is missing, damaged or unwritable is only a miss. */
export class DiskCache {
  readonly #waiting = new Map<string, () => Promise<void>>();
  #timer: NodeJS.Timeout | undefined;
  #writes: Promise<void> = Promise.resolve();

  constructor(
    private readonly folder: string,
    private readonly secrets: Secrets,
  ) {}

  /** A start waits for this, and the thread pool would only make it longer. */
  read(key: string): Buffer | undefined {
    try {
      const bytes = readFileSync(this.#pathOf(key));
      const json = bytes.subarray(CHECKSUM_LENGTH);
      return bytes.toString('latin1', 0, CHECKSUM_LENGTH) === checksum(json) ? json : undefined;
    } catch {
      return undefined;
    }
  }

  /** Writes a little later. A text that holds a secret is not written at all. */
  write(key: string, serialise: () => string, secrets = this.secrets): void {
    this.#waiting.set(key, () => this.#store(key, serialise(), secrets));
    this.#timer ??= setTimeout(() => void this.flush(), WRITE_DELAY_MS).unref();
  }

  flush(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    for (const store of this.#waiting.values()) this.#writes = this.#writes.then(store).catch(() => {});
    this.#waiting.clear();
    return this.#writes;
  }

  /** Two builds may share a version, but the name of a bundled file holds the hash of the code. */
  #pathOf(key: string): string {
    return join(this.folder, cacheKey(key, basename(import.meta.filename)));
  }

  async #store(key: string, json: string, secrets: Secrets): Promise<void> {
    if (secrets.occurIn(json)) return;
    const bytes = Buffer.from(asAscii(json), 'latin1');
    await writeFileAtomically(this.#pathOf(key), Buffer.concat([Buffer.from(checksum(bytes)), bytes]), 0o600);
    await this.#prune();
  }

  async #prune(): Promise<void> {
    const paths = (await readdir(this.folder)).map((name) => join(this.folder, name));
    const files = await Promise.all(paths.map(async (path) => ({ path, stats: await stat(path) })));
    let total = 0;
    for (const { path, stats } of files.sort((one, other) => other.stats.mtimeMs - one.stats.mtimeMs)) {
      total += stats.size;
      const lastUsed = Math.max(stats.mtimeMs, stats.atimeMs);
      if (total > MAX_CACHE_BYTES || Date.now() - lastUsed > MAX_AGE_MS) await rm(path, { force: true });
    }
  }
}
