import { Readable } from 'node:stream';
import type { Dispatcher } from 'undici';
import { mapValues } from '../model/values.js';
import type { Abortable, HeaderMap } from './types.js';

/** How much of a body is held before anyone reads it. Most replies fit, and so never need a stream. */
const MAX_HELD_BYTES = 256 * 1024;

type Controller = Dispatcher.DispatchController;

/** Receives one reply from undici. */
export class Incoming implements Dispatcher.DispatchHandler {
  status = 0;
  headers: HeaderMap = {};
  #controller: Controller | undefined;
  #held: Buffer[] = [];
  #heldBytes = 0;
  #stream: Readable | undefined;
  #hasEnded = false;
  #error: Error | undefined;

  /** `started` is called with the headers, and `failed` if there will be none. */
  constructor(
    private readonly signal: Abortable | undefined,
    private readonly started: (incoming: Incoming) => void,
    private readonly failed: (error: Error) => void,
  ) {
    signal?.addEventListener('abort', this.#onAbort);
  }

  /** The body, where all of it has arrived and nobody has asked for a stream. */
  get whole(): Buffer | undefined {
    if (!this.#hasEnded || this.#stream) return undefined;
    return this.#held.length === 1 ? this.#held[0] : Buffer.concat(this.#held);
  }

  stream(): Readable {
    const destroy = (error: Error | null, done: (error: Error | null) => void) => {
      this.discard(error ?? undefined);
      done(error);
    };
    // A failure may come while nobody reads. The reader sees it later.
    const stream = new Readable({ read: () => this.#controller?.resume(), destroy }).on('error', () => {});
    this.#stream = stream;
    for (const chunk of this.#held.splice(0)) stream.push(chunk);
    if (this.#hasEnded) stream.push(null);
    else if (this.#error) this.#failStream(stream, this.#error);
    return stream;
  }

  discard(reason = new Error('The reply was not read to its end.')): void {
    if (this.#hasEnded || this.#error) return;
    this.onResponseError(undefined, reason);
    this.#controller?.abort(reason);
  }

  onRequestStart(controller: Controller): void {
    this.#controller = controller;
    if (this.#error) controller.abort(this.#error);
  }

  onResponseStart(
    _controller: Controller,
    status: number,
    headers: Record<string, string | string[] | undefined>,
  ): void {
    if (status < 200) return;
    this.status = status;
    this.headers = mapValues(headers, (value) => (Array.isArray(value) ? value.join(', ') : (value ?? '')));
    this.started(this);
  }

  onResponseData(controller: Controller, chunk: Buffer): void {
    if (this.#stream) {
      if (!this.#stream.push(chunk)) controller.pause();
      return;
    }
    this.#held.push(chunk);
    this.#heldBytes += chunk.length;
    if (this.#heldBytes > MAX_HELD_BYTES) controller.pause();
  }

  onResponseEnd(): void {
    this.#hasEnded = true;
    this.signal?.removeEventListener('abort', this.#onAbort);
    this.#stream?.push(null);
  }

  onResponseError(_controller: Controller | undefined, error: Error): void {
    if (this.#error) return;
    this.#error = error;
    this.signal?.removeEventListener('abort', this.#onAbort);
    if (this.status === 0) this.failed(error);
    else if (this.#stream) this.#failStream(this.#stream, error);
  }

  /** What arrived before the failure gets a turn to be read first. */
  #failStream(stream: Readable, error: Error): void {
    setImmediate(() => stream.destroy(error));
  }

  readonly #onAbort = (): void => this.discard(this.signal?.reason as Error);
}
