import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { UtcpError } from '../model/errors.js';
import { percentDecoded } from '../model/schema.js';

const MAX_FILES = 5000;
const READS_AT_ONCE = 8;

/** Gives the parsed document at an absolute path or URL, and throws where that may not be read. */
export type DocumentReader = (location: string) => Promise<unknown>;

export interface DocumentFile {
  root: unknown;
  location: string | undefined;
}

export const isWebUrl = (location: string): boolean => /^https?:\/\//i.test(location);

const refusal = (message: string) => new UtcpError('NOT_ALLOWED', message);

function locate(address: string, base: string | undefined): string {
  if (isWebUrl(address)) return new URL(address).href;
  if (base === undefined) throw refusal('The document has no location that it could be relative to.');
  if (isWebUrl(base)) {
    const { href } = new URL(address, base);
    if (!isWebUrl(href)) throw refusal('A fetched document may refer only to http and https URLs.');
    return href;
  }
  if (/^file:/i.test(address)) return fileURLToPath(address);
  if (/^[a-z][a-z\d+.-]+:/i.test(address)) throw refusal('Only files and http or https URLs can be read.');
  return resolve(dirname(base), percentDecoded(address));
}

/** Thrown for a file that is not at hand until `readWanted` has run. */
export const NOT_READ_YET = Symbol('not read yet');

/** The files of one document. Each is read once, and only a few at a time. */
export class Files {
  private readonly known = new Map<string, DocumentFile | { failure: unknown }>();
  private readonly wanted: string[] = [];

  constructor(
    main: DocumentFile,
    private readonly read: DocumentReader | undefined,
  ) {
    if (main.location !== undefined) this.known.set(main.location, main);
  }

  get(address: string, from: DocumentFile): DocumentFile {
    const location = locate(address, from.location);
    const file = this.known.get(location);
    if (file && 'failure' in file) throw file.failure;
    if (file) return file;
    if (!this.read) throw refusal('Other files cannot be read from here.');
    if (this.known.size >= MAX_FILES) throw new UtcpError('LIMIT_EXCEEDED', `A document may have ${MAX_FILES} files.`);
    this.known.set(location, { failure: NOT_READ_YET });
    this.wanted.push(location);
    throw NOT_READ_YET;
  }

  async readWanted(): Promise<void> {
    const queue = this.wanted.splice(0).values();
    const work = async () => {
      for (const location of queue) {
        try {
          this.known.set(location, { root: await this.read?.(location), location });
        } catch (failure) {
          if (failure instanceof UtcpError && (failure.code === 'CANCELLED' || failure.code === 'TIMEOUT'))
            throw failure;
          this.known.set(location, { failure });
        }
      }
    };
    await Promise.all(Array.from({ length: READS_AT_ONCE }, work));
  }
}
