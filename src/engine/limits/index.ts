import { TryLaterError } from '../../model/errors.js';
import { matchesGlob } from '../../model/glob.js';
import { remember } from '../../model/remember.js';
import { DEFAULT_BREAKER_PAUSE, type Limits } from '../../model/team-config.js';
import { plural } from '../../model/text.js';
import type { Call } from '../caller.js';
import type { Engine } from '../engine.js';
import type { LoadedManual } from '../manuals/loaded-manual.js';
import { storedManualGlob } from '../parts/settings.js';
import { Breaker } from './breaker.js';
import type { Rate, RateStore } from './rates.js';
import { Turns } from './turns.js';

const MINUTE_MS = 60_000;

/** Every entry whose glob fits, merged in order. The entry with the very name has the last word. */
function limitsFor(entries: Record<string, Limits>, name: string, spell = (key: string) => key): Limits {
  const byGlob: Limits = {};
  const byName: Limits = {};
  for (const [key, limits] of Object.entries(entries)) {
    if (matchesGlob(name, spell(key))) Object.assign(/[*?]/.test(key) ? byGlob : byName, limits);
  }
  return { ...byGlob, ...byName };
}

function rateOf(subject: string, { calls_per_minute: perMinute, burst }: Limits): (Rate & { rule: string })[] {
  if (perMinute === undefined) return [];
  const size = burst ?? Math.ceil(perMinute);
  const rule = `${subject} is over its limit of ${plural(perMinute, 'call')} a minute.`;
  // An edited rate gets a new bucket, so that raising a limit helps at once.
  return [{ key: `${perMinute} ${size} ${subject}`, intervalMs: MINUTE_MS / perMinute, burst: size, rule }];
}

/** Holds calls to `bridge.limits`, as the config has them at that moment. */
export class Limiter {
  readonly #turns = new Turns();
  /** An edit replaces the manual, and may have mended its address. */
  readonly #breakers = new WeakMap<LoadedManual, Breaker>();

  constructor(
    private readonly engine: Engine,
    private readonly rates: RateStore,
  ) {}

  get queued(): number {
    return this.#turns.queued;
  }

  /** The manuals whose breaker is open. */
  paused(): string[] {
    return this.engine.manuals().flatMap((manual) => (this.#breakers.get(manual)?.isOpen ? [manual.name] : []));
  }

  async run(call: Call, proceed: () => Promise<unknown>): Promise<unknown> {
    const { limits } = this.engine.bridge;
    if (!limits) return proceed();
    const [caller, manual] = [`The caller "${call.caller.id}"`, `The manual "${call.manual}"`];
    const ofCaller = limitsFor(limits.callers, call.caller.id);
    const ofManual = limitsFor(limits.manuals, call.manual, storedManualGlob);
    const guarded = this.#behindBreaker(call, ofManual, proceed);

    const rates = [...rateOf(caller, ofCaller), ...rateOf(manual, ofManual)];
    const short = rates.length > 0 && (await this.rates.take(rates));
    if (short) throw new TryLaterError('rate_limited', short.rate.rule, Math.ceil(short.waitMs / 1000));

    // The caller's line comes first, so that one caller's backlog cannot fill the manual's queue.
    const inManualsTurn = () => this.#turns.run(manual, ofManual, call.signal, guarded);
    return this.#turns.run(caller, ofCaller, call.signal, inManualsTurn);
  }

  /** An open breaker throws here already, before the call uses up a rate or waits. */
  #behindBreaker({ tool, caller }: Call, limits: Limits, proceed: () => Promise<unknown>): () => Promise<unknown> {
    const { breaker_failures, breaker_pause = DEFAULT_BREAKER_PAUSE } = limits;
    const manual = this.engine.index.find(tool, caller)?.manual;
    if (!manual) return proceed;
    if (breaker_failures === undefined) {
      this.#breakers.delete(manual);
      return proceed;
    }
    const breaker = remember(this.#breakers, manual, () => new Breaker(manual));
    breaker.check();
    return () => breaker.run(breaker_failures, breaker_pause, proceed);
  }
}
