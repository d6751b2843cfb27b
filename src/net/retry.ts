import { wasDropped } from './connection-errors.js';
import type { Abortable, HttpResponse } from './types.js';

const MAX_RETRIES = 2;
const FIRST_DELAY_MS = 200;
const TRANSIENT_STATUSES = [429, 502, 503, 504];

/** The wait that a `Retry-After` header asks for, given in seconds or as a date. */
export function retryAfterMs(header: string | undefined, now = Date.now()): number | undefined {
  if (!header) return undefined;
  const wait = /^\s*[\d.]+\s*$/.test(header) ? Number(header) * 1000 : Date.parse(header) - now;
  return Number.isNaN(wait) ? undefined : Math.max(wait, 0);
}

function sleep(ms: number, signal: Abortable | undefined): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const end = () => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', end);
      if (signal?.aborted) reject(signal.reason);
      else resolve();
    };
    const timer = setTimeout(end, ms);
    signal?.addEventListener('abort', end);
  });
}

/** Sends a request that is safe to repeat until it succeeds, the tries run out, or the time left is too short. */
export class Retries {
  #count = 0;

  constructor(
    private readonly sendOnce: () => Promise<HttpResponse>,
    private readonly timeLeftMs: () => number,
    private readonly signal: Abortable | undefined,
  ) {}

  send(): Promise<HttpResponse> {
    return this.sendOnce().then(
      (response) => this.#afterReply(response),
      (error) => this.#afterFailure(error),
    );
  }

  #afterReply(response: HttpResponse): HttpResponse | Promise<HttpResponse> {
    if (!TRANSIENT_STATUSES.includes(response.status)) {
      const { bytes } = response;
      response.bytes = (limit) => bytes(limit).catch((error) => this.#bodyOfRepeat(response, error, limit));
      return response;
    }
    const wait = retryAfterMs(response.headers['retry-after']) ?? this.#backOff();
    if (!this.#mayWait(wait)) return response;
    response.discard();
    return this.#again(wait);
  }

  #afterFailure(error: unknown): Promise<HttpResponse> {
    const wait = this.#backOff();
    return wasDropped(error) && this.#mayWait(wait) ? this.#again(wait) : Promise.reject(error);
  }

  /** The caller has seen the first reply's status and type, so only a reply like it can stand in. */
  async #bodyOfRepeat(first: HttpResponse, error: unknown, limit: number | undefined): Promise<Uint8Array> {
    const repeat = await this.#afterFailure(error);
    if (repeat.status === first.status && repeat.headers['content-type'] === first.headers['content-type'])
      return repeat.bytes(limit);
    repeat.discard();
    throw error;
  }

  #backOff(): number {
    return FIRST_DELAY_MS * 2 ** this.#count * (0.5 + Math.random());
  }

  #mayWait(ms: number): boolean {
    return this.#count < MAX_RETRIES && ms < this.timeLeftMs();
  }

  async #again(ms: number): Promise<HttpResponse> {
    await sleep(ms, this.signal);
    this.#count++;
    return this.send();
  }
}
