import { setTimeout as sleep } from 'node:timers/promises';
import type { JsonObject } from '../../model/values.js';

export type Dialect = 'python' | 'go';

export const PYTHON_DISCOVERY = '{"type":"utcp"}';

/** How long one dialect may stay silent before the other is asked beside it. */
const HEAD_START_MS = 1000;

/** The part of a discovery's context that is needed here. */
export interface Probing {
  readonly signal: AbortSignal;
  readonly cached: { notes?: JsonObject | undefined } | undefined;
  timeLeft(): number;
}

/**
 * Asks for a manual in both dialects, the likelier one first: a 0.x entry may name a Python or a Go server.
 * Each attempt has its own socket, and is no real call.
 */
export async function inEitherDialect<T>(
  attempt: (dialect: Dialect, signal: AbortSignal) => Promise<T>,
  context: Probing,
): Promise<T> {
  const [first, second]: [Dialect, Dialect] =
    context.cached?.notes?.dialect === 'go' ? ['go', 'python'] : ['python', 'go'];
  const settled = new AbortController();
  const signal = AbortSignal.any([context.signal, settled.signal]);
  const likely = attempt(first, signal);
  const headStart = sleep(Math.min(HEAD_START_MS, context.timeLeft() / 3), undefined, { signal });
  const askOther = () => attempt(second, signal);
  try {
    return await Promise.any([likely, Promise.race([likely, headStart]).then((won) => won ?? askOther(), askOther)]);
  } catch {
    context.signal.throwIfAborted();
    return await likely;
  } finally {
    settled.abort();
  }
}
