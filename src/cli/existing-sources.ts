import { existsSync } from 'node:fs';
import { UtcpError } from '../model/errors.js';
import { splitSource } from './sources.js';

/** A SOURCE that is written into a config must be there now, since a client would hide the error later. */
export function assertSourcesExist(sources: readonly string[] = []): void {
  for (const { location } of sources.map(splitSource)) {
    if (location.includes('://') || existsSync(location)) continue;
    throw new UtcpError('FILE_ERROR', `There is no file or folder ${location}.`, {
      hint: 'If you meant an address, that starts with https:// or http://.',
    });
  }
}
