import type { Session } from './session.js';

const IDLE_MS = 600_000;
const SWEEP_MS = 60_000;

/** Connections that only some callers may use. They are few, and expire, since each may be a process. */
export class ReservedSessions {
  readonly #sessions = new Map<string, Session>();
  readonly #limit: number;
  #sweeper: NodeJS.Timeout | undefined;

  constructor(limit: number) {
    this.#limit = limit;
  }

  get(key: string): Session | undefined {
    const session = this.#sessions.get(key);
    return session?.ended.aborted ? undefined : session;
  }

  set(key: string, session: Session): void {
    this.#retire(key);
    const [oldest] = [...this.#sessions].sort(([, a], [, b]) => a.callers.idleSince - b.callers.idleSince);
    if (oldest && this.#sessions.size >= this.#limit) this.#retire(oldest[0]);
    this.#sessions.set(key, session);
    this.#sweeper ??= setInterval(() => this.#sweep(), SWEEP_MS).unref();
  }

  /** Gives a connection up without closing it. */
  release(session: Session): void {
    for (const [key, held] of this.#sessions) if (held === session) this.#sessions.delete(key);
  }

  retireAll(): void {
    for (const key of this.#sessions.keys()) this.#retire(key);
  }

  stop(): void {
    clearInterval(this.#sweeper);
  }

  #sweep(): void {
    for (const [key, { callers }] of this.#sessions) {
      if (callers.isIdle && Date.now() - callers.idleSince > IDLE_MS) this.#retire(key);
    }
  }

  #retire(key: string): void {
    this.#sessions.get(key)?.retire();
    this.#sessions.delete(key);
  }
}
