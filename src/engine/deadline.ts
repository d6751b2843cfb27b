import { UtcpError } from '../model/errors.js';
import type { Abortable } from '../net/types.js';

const MAX_TIMER_MS = 2 ** 31 - 1;

export const cancelled = (reason?: unknown): UtcpError =>
  new UtcpError('CANCELLED', 'The call was cancelled.', { cause: reason });

/** The clock and the abort signal of one call or discovery. The signal's reason is always a `UtcpError`. */
export class Deadline implements Abortable {
  readonly #parent: AbortSignal | undefined;
  readonly #listeners = new Set<() => void>();
  #controller: AbortController | undefined;
  #timer: NodeJS.Timeout | undefined;
  #timedOut: (() => UtcpError) | undefined;
  #leftMs = Number.POSITIVE_INFINITY;
  #since = 0;
  #pauses = 0;
  #reason: UtcpError | undefined;

  constructor(parent?: AbortSignal) {
    this.#parent = parent;
    if (parent?.aborted) this.#onParentAbort();
    else parent?.addEventListener('abort', this.#onParentAbort);
  }

  get aborted(): boolean {
    return this.#reason !== undefined;
  }

  get reason(): UtcpError | undefined {
    return this.#reason;
  }

  /** Made only for those who need a real one. */
  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#reason) this.#controller.abort(this.#reason);
    return this.#controller.signal;
  }

  addEventListener(_type: 'abort', listener: () => void): void {
    this.#listeners.add(listener);
  }

  removeEventListener(_type: 'abort', listener: () => void): void {
    this.#listeners.delete(listener);
  }

  /** Sets the time limit, counted from now. */
  start(limitMs: number, timedOut: () => UtcpError): void {
    this.#stopClock();
    this.#leftMs = limitMs;
    this.#timedOut = timedOut;
    this.#runClock();
  }

  readonly timeLeftMs = (): number => this.#leftMs - (this.#timer ? performance.now() - this.#since : 0);

  /** Stops the clock. Returns the function that starts it again. */
  readonly pause = (): (() => void) => {
    this.#stopClock();
    this.#pauses++;
    let isResumed = false;
    return () => {
      if (!isResumed) this.#pauses--;
      isResumed = true;
      this.#runClock();
    };
  };

  abort(reason: UtcpError): void {
    if (this.#reason) return;
    this.#reason = reason;
    this.end();
    for (const listener of this.#listeners) listener();
    this.#controller?.abort(reason);
  }

  throwIfAborted(): void {
    if (this.#reason) throw this.#reason;
  }

  /** Settles with `work`, or at once on an abort, even where the work ignores its signal. */
  race<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const onAbort = () => reject(this.#reason);
      if (this.#reason) onAbort();
      this.#listeners.add(onAbort);
      work.then(resolve, reject).then(() => this.#listeners.delete(onAbort));
    });
  }

  end(): void {
    this.#stopClock();
    this.#timedOut = undefined;
    this.#parent?.removeEventListener('abort', this.#onParentAbort);
  }

  readonly #onParentAbort = (): void => this.abort(cancelled(this.#parent?.reason));

  #stopClock(): void {
    if (!this.#timer) return;
    this.#leftMs = this.timeLeftMs();
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  #runClock(): void {
    const timedOut = this.#timedOut;
    if (!timedOut || this.#timer || this.#pauses > 0 || this.#reason) return;
    this.#since = performance.now();
    this.#timer = setTimeout(() => this.abort(timedOut()), Math.min(Math.ceil(this.#leftMs), MAX_TIMER_MS));
  }
}

/** Waits for `work`, but no longer than `ms`. */
export async function waitAtMost(work: Promise<unknown>, ms: number): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  await Promise.race([work, new Promise((resolve) => (timer = setTimeout(resolve, Math.max(ms, 0))))]);
  clearTimeout(timer);
}
