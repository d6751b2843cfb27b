import type { Engine } from '../../engine/engine.js';
import type { Config } from '../../model/config.js';
import type { Flags } from '../flags.js';
import { closingAfter, startEngine } from '../open-engine.js';

/**
 * Runs work with an engine that has no cache, since a cached copy would hide a server that is down.
 * It logs only on request: the caller reports its problems.
 */
export async function withFreshEngine<T>(
  flags: Flags,
  options: { root: string; config: Config },
  work: (engine: Engine) => Promise<T>,
): Promise<T> {
  const engine = await startEngine(flags, {
    ...options,
    cacheFolder: undefined,
    ...(!flags.logLevel && { log: undefined }),
  });
  return closingAfter(engine, work);
}
