import { setMaxListeners } from 'node:events';
import type { ProtocolContext } from '../../engine/protocol.js';
import { toUtcpError } from '../../model/errors.js';
import { stringifyJson } from '../../model/json.js';
import { isRecord, type JsonObject } from '../../model/values.js';
import { parseMessage } from './messages.js';
import { Peer } from './peer.js';
import type { WebrtcTemplate } from './template.js';

const MAX_IDLE_MS = 60_000;

/** Settles like `promise`, or with the reason of the first signal that aborts. */
export function until<T>(promise: Promise<T>, ...signals: AbortSignal[]): Promise<T> {
  return new Promise<T>((resolve, reject) => {
    const abort = () => {
      for (const signal of signals) signal.removeEventListener('abort', abort);
      reject(signals.find((signal) => signal.aborted)?.reason);
    };
    for (const signal of signals) signal.addEventListener('abort', abort);
    promise.then(resolve, reject).finally(abort);
    if (signals.some((signal) => signal.aborted)) abort();
  });
}

/** Requests and replies on one peer. A reply is matched by its `id`, or is the next message where there are no ids. */
export class Session {
  readonly peer: Peer;
  readonly #hasIds: boolean;
  readonly #waiting = new Map<unknown, (reply: unknown) => void>();
  #calls = 0;
  #idle: NodeJS.Timeout | undefined;

  constructor(template: WebrtcTemplate, context: ProtocolContext) {
    this.#hasIds = template.dialect !== 'rust';
    this.peer = new Peer(template, context);
    this.peer.onMessage = (message) => this.#receive(message);
    // Each call in flight listens for the end.
    setMaxListeners(0, this.peer.ended);
    this.peer.ended.addEventListener('abort', () => clearTimeout(this.#idle));
  }

  /** Without ids, a second call at the same time could get the first one's reply. */
  get isFree(): boolean {
    return (this.#hasIds || this.#calls === 0) && !this.peer.hasLeft;
  }

  /** Whether it has served calls, and now waits for another. */
  get isIdle(): boolean {
    return this.#idle !== undefined && this.#calls === 0;
  }

  async request(message: JsonObject, signal: AbortSignal): Promise<unknown> {
    const { peer } = this;
    let isOpen = false;
    this.#calls++;
    clearTimeout(this.#idle);
    try {
      await until(peer.ready, signal);
      isOpen = true;
      const reply = new Promise((resolve) => this.#waiting.set(message.id, resolve));
      peer.send(stringifyJson(message), !this.#hasIds);
      return await until(reply, signal, peer.ended);
    } finally {
      this.#waiting.delete(message.id);
      this.#calls--;
      // Without ids, the reply to an abandoned call would go to the next one. And a silent peer may be gone.
      if (this.#calls === 0 && (signal.aborted || !isOpen)) peer.close();
      else if (this.#calls === 0 && !peer.ended.aborted)
        this.#idle = setTimeout(() => peer.close(), MAX_IDLE_MS).unref();
    }
  }

  #receive(message: Buffer): void {
    try {
      const reply = parseMessage(message);
      const id = this.#hasIds && isRecord(reply) ? reply.id : undefined;
      this.#waiting.get(id)?.(reply);
    } catch (error) {
      this.peer.close(toUtcpError(error));
    }
  }
}
