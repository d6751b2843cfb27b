import { Engine } from '../engine/engine.js';
import type { EngineOptions } from '../engine/setup.js';
import type { EngineStatus } from '../engine/status.js';
import { UtcpError } from '../model/errors.js';
import { directCall } from '../protocols/direct-call/index.js';
import { BUILT_IN_PROTOCOLS } from '../protocols/index.js';
import type { Flags } from './flags.js';
import { userFolder } from './folders.js';
import { configSource, NOTHING_CONFIGURED } from './load-config.js';
import { stderrLogger } from './logger.js';
import { ConfigTokens } from './sign-in/user-tokens.js';
import { onStopSignal } from './signals.js';

/** Starts an engine as the command line has it: with the built-in protocols, the cache, sign-ins and a log on stderr. */
export async function startEngine(
  flags: Flags,
  options: Pick<EngineOptions, 'root' | 'config'> & Partial<EngineOptions>,
): Promise<Engine> {
  const userTokens = new ConfigTokens(flags);
  const engine = await Engine.start({
    plugins: [{ protocols: [...BUILT_IN_PROTOCOLS, directCall(new Map())] }],
    cacheFolder: userFolder('cache'),
    log: stderrLogger(flags.logLevel ?? 'warn'),
    userTokens,
    ...options,
  });
  if (options.background && !options.restricted) userTokens.renewOnSignIn(engine);
  return engine;
}

/** Leaves nothing running after `work`, even on a signal. */
export async function closingAfter<T>(engine: Engine, work: (engine: Engine) => Promise<T>): Promise<T> {
  onStopSignal((status) => void engine.close().finally(() => process.exit(status)));
  try {
    return await work(engine);
  } finally {
    await engine.close();
  }
}

/** Runs a command with an engine whose manuals have begun to load. */
export async function withEngine<T>(flags: Flags, work: (engine: Engine) => Promise<T>): Promise<T> {
  const { location, root, read } = configSource(flags);
  if (!location && !flags.source?.length) throw new UtcpError('INVALID_CONFIG', NOTHING_CONFIGURED);
  return closingAfter(await startEngine(flags, { root, config: await read() }), work);
}

/** 1 where a manual did not load. The log has said why. */
export const exitStatusOf = ({ manuals }: EngineStatus): number =>
  manuals.some(({ state }) => state === 'failed') ? 1 : 0;
