import { setTimeout as sleep } from 'node:timers/promises';
import type { ProtocolContext } from '../../engine/protocol.js';
import { toUtcpError, UtcpError } from '../../model/errors.js';
import { backOffMs } from './back-off.js';
import { Session } from './session.js';
import { type Server, startSeconds } from './template.js';

/** A call waits this long for the next try. Past that it fails at once. */
const PATIENT_MS = 2000;
/** However often a server has failed, a call gets to try it this often. */
const MAX_WAIT_FOR_CALLS_MS = 15_000;
/** A connection that ends sooner than this, and has answered no call, counts as a failed start. */
const STABLE_MS = 10_000;

/** Opens the connections to one server, with back-off, and answers for closing them all. */
export class Connector {
  readonly #stop = new AbortController();
  readonly #sessions = new Set<Session>();
  readonly #opening = new Set<Promise<unknown>>();
  #server: Server;
  #failures = 0;
  #failedAt = 0;
  #lastError: UtcpError | undefined;

  constructor(server: Server) {
    this.#server = server;
  }

  /** Aborts when the manual goes. */
  get closed(): AbortSignal {
    return this.#stop.signal;
  }

  /** `prepare` is part of the start: it shares its time limit, and its failure closes the connection. */
  open(home: ProtocolContext, prepare?: (session: Session, signal: AbortSignal) => Promise<void>): Promise<Session> {
    const opening = this.#open(home, prepare).finally(() => this.#opening.delete(opening));
    this.#opening.add(opening);
    return opening;
  }

  /** The connections from now on are made with these settings, which have not failed yet. */
  use(server: Server): void {
    this.#server = server;
    this.#failures = 0;
  }

  succeeded(): void {
    this.#failures = 0;
  }

  /** Waits out the whole back-off, for a start that nobody is waiting for. */
  rest(): Promise<void> {
    return sleep(backOffMs(this.#failures + 1), undefined, { signal: this.closed, ref: false });
  }

  async close(): Promise<void> {
    this.#stop.abort(new UtcpError('CANCELLED', `The MCP server "${this.#server.name}" was closed.`));
    await Promise.allSettled([...this.#opening, ...[...this.#sessions].map((session) => session.close())]);
  }

  async #open(home: ProtocolContext, prepare?: (session: Session, signal: AbortSignal) => Promise<void>) {
    await this.#awaitTurn();
    const { name, settings } = this.#server;
    const limit = startSeconds(settings.timeout);
    const start = new AbortController();
    const late = new UtcpError('TIMEOUT', `The MCP server "${name}" did not answer within ${limit} s of its start.`, {
      hint: 'Check that it is an MCP server, or raise its "timeout".',
    });
    const timer = setTimeout(() => start.abort(late), limit * 1000);
    const abandon = () => start.abort(this.closed.reason);
    this.closed.addEventListener('abort', abandon);
    let session: Session | undefined;
    try {
      this.closed.throwIfAborted();
      session = await Session.open(this.#server, home, start.signal);
      await prepare?.(session, start.signal);
      start.signal.throwIfAborted();
      session.ended.throwIfAborted();
      this.#hold(session, home);
      return session;
    } catch (error) {
      this.#failed(toUtcpError(error));
      await session?.close();
      throw error;
    } finally {
      clearTimeout(timer);
      this.closed.removeEventListener('abort', abandon);
    }
  }

  async #awaitTurn(): Promise<void> {
    const wait = this.#failedAt + Math.min(backOffMs(this.#failures), MAX_WAIT_FOR_CALLS_MS) - Date.now();
    if (wait <= 0 || !this.#lastError) return;
    if (wait <= PATIENT_MS) return sleep(wait, undefined, { signal: this.closed });
    const { message, hint = '' } = this.#lastError;
    throw new UtcpError('UNAVAILABLE', message, {
      hint: `${hint} It has failed ${this.#failures} times in a row, and can be tried again in ${Math.ceil(wait / 1000)} s.`.trim(),
    });
  }

  #hold(session: Session, home: ProtocolContext): void {
    const openedAt = Date.now();
    this.#sessions.add(session);
    session.ended.addEventListener('abort', () => {
      const error = toUtcpError(session.ended.reason);
      if (Date.now() - openedAt > STABLE_MS) this.succeeded();
      if (error.code !== 'CANCELLED') {
        this.#failed(error);
        home.log('warn', error.message);
      }
      void session.close().then(() => this.#sessions.delete(session));
    });
  }

  #failed(error: UtcpError): void {
    [this.#failedAt, this.#lastError] = [Date.now(), error];
    this.#failures++;
  }
}
