const MAX_BUCKETS = 100_000;

/** A token bucket: it holds `burst` calls, and regains one every `intervalMs`. */
export interface Rate {
  key: string;
  intervalMs: number;
  burst: number;
}

interface Shortfall<R extends Rate> {
  rate: R;
  waitMs: number;
}

export interface RateStore {
  /** Takes one call from every bucket. Where one is empty it takes none, and names the one with the longest wait. */
  take<R extends Rate>(rates: readonly R[]): Shortfall<R> | undefined | Promise<Shortfall<R> | undefined>;
}

/** The buckets of this process. Each is one number: the time at which it will be full again. */
export class MemoryRates implements RateStore {
  /** Least recently used first. */
  readonly #fullAt = new Map<string, number>();

  take<R extends Rate>(rates: readonly R[]): Shortfall<R> | undefined {
    const now = performance.now();
    let worst: Shortfall<R> | undefined;
    for (const rate of rates) {
      const waitMs = Math.round(this.#owedMs(rate, now) - (rate.burst - 1) * rate.intervalMs);
      if (waitMs > (worst?.waitMs ?? 0)) worst = { rate, waitMs };
    }
    if (worst) return worst;
    for (const rate of rates) {
      const fullAt = now + this.#owedMs(rate, now) + rate.intervalMs;
      this.#fullAt.delete(rate.key);
      this.#fullAt.set(rate.key, fullAt);
    }
    for (const [key, fullAt] of this.#fullAt) {
      if (fullAt > now && this.#fullAt.size <= MAX_BUCKETS) break;
      this.#fullAt.delete(key);
    }
    return undefined;
  }

  #owedMs({ key }: Rate, now: number): number {
    return Math.max((this.#fullAt.get(key) ?? 0) - now, 0);
  }
}
