import { randomBytes } from 'node:crypto';
import { UtcpError } from '../../model/errors.js';

export const RESULT_LIFETIME_MS = 60 * 60_000;
export const MAX_STORED_CHARS = 128 * 2 ** 20;
export const MAX_STORED_RESULTS = 1000;

/** Keeps whole results for `read_result`. A handle works only for the owner who stored it. */
export interface ResultStore {
  /** Resolves to the handle. */
  put(owner: string, text: string): Promise<string>;
  /** `undefined` for a handle that is unknown, expired or another owner's. */
  get(owner: string, handle: string): Promise<string | undefined>;
}

interface Entry {
  owner: string;
  text: string;
  expiry: NodeJS.Timeout;
}

/** The oldest result of the owner who holds the most, so that one busy caller cannot push out everyone else's. */
function firstToDrop(entries: ReadonlyMap<string, Entry>, weigh: (entry: Entry) => number): string {
  const owners = new Map<string, { oldest: string; weight: number }>();
  for (const [handle, entry] of entries) {
    const { oldest = handle, weight = 0 } = owners.get(entry.owner) ?? {};
    owners.set(entry.owner, { oldest, weight: weight + weigh(entry) });
  }
  return [...owners.values()].reduce((most, next) => (next.weight > most.weight ? next : most)).oldest;
}

export function memoryResultStore(): ResultStore {
  const entries = new Map<string, Entry>();
  let storedChars = 0;

  function drop(handle: string): void {
    const entry = entries.get(handle);
    entries.delete(handle);
    clearTimeout(entry?.expiry);
    storedChars -= entry?.text.length ?? 0;
  }

  return {
    async put(owner, text) {
      if (text.length > MAX_STORED_CHARS) {
        throw new UtcpError('LIMIT_EXCEEDED', `It is longer than ${MAX_STORED_CHARS} characters.`);
      }
      if (entries.size >= MAX_STORED_RESULTS) drop(firstToDrop(entries, () => 1));
      while (storedChars + text.length > MAX_STORED_CHARS) drop(firstToDrop(entries, (entry) => entry.text.length));
      const handle = randomBytes(16).toString('base64url');
      entries.set(handle, { owner, text, expiry: setTimeout(drop, RESULT_LIFETIME_MS, handle).unref() });
      storedChars += text.length;
      return handle;
    },
    async get(owner, handle) {
      const entry = entries.get(handle);
      return entry?.owner === owner ? entry.text : undefined;
    },
  };
}
