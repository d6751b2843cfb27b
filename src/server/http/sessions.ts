import type { ServerResponse } from 'node:http';
import type { Caller } from '../../engine/caller.js';
import { Refusal } from '../../engine/route.js';
import type { HttpConfig } from '../../model/http-config.js';

const SESSION_NOT_FOUND = -32001;

interface Session<T> {
  transport: T;
  owner: string;
  openResponses: number;
  expiry: NodeJS.Timeout;
}

/** A session serves with the tools that its caller had at the start, so other rights need another session. */
const ownerOf = ({ id, filters, canRegister }: Caller) => JSON.stringify([id, filters, canRegister]);

/** The sessions of clients from before 2026. Each belongs to one caller, and ends when it has been idle too long. */
export class Sessions<T extends { close(): Promise<void> }> {
  /** Least recently used first. */
  readonly #sessions = new Map<string, Session<T>>();

  constructor(private readonly limits: () => Pick<HttpConfig, 'max_sessions' | 'session_timeout'>) {}

  /** Many clients never say goodbye, so at the limit the session that has been idle longest gives way. */
  add(id: string, transport: T, caller: Caller): void {
    const { max_sessions, session_timeout } = this.limits();
    if (this.#sessions.size >= max_sessions) {
      const idle = [...this.#sessions].find(([, { openResponses }]) => openResponses === 0);
      if (!idle)
        throw new Refusal(503, `All ${max_sessions} sessions are in use. See "bridge.http.max_sessions".`, {
          'retry-after': '5',
        });
      this.end(idle[0]);
    }
    const expire = () => (session.openResponses > 0 ? session.expiry.refresh() : this.end(id));
    const expiry = setTimeout(expire, Math.min(session_timeout * 1000, 2 ** 31 - 1)).unref();
    const session: Session<T> = { transport, owner: ownerOf(caller), openResponses: 0, expiry };
    this.#sessions.set(id, session);
  }

  /** The session's transport. It counts as in use until `response` closes. Another caller's is as good as unknown. */
  use(id: string, caller: Caller, response: ServerResponse): T {
    const session = this.#sessions.get(id);
    if (session?.owner !== ownerOf(caller))
      throw new Refusal(404, 'Session not found. Start a new one.', {}, SESSION_NOT_FOUND);
    this.#sessions.delete(id);
    this.#sessions.set(id, session);
    if (response.closed) return session.transport;
    session.openResponses++;
    response.once('close', () => {
      session.openResponses--;
      if (this.#sessions.has(id)) session.expiry.refresh();
    });
    return session.transport;
  }

  end(id: string): void {
    const session = this.#sessions.get(id);
    this.#sessions.delete(id);
    clearTimeout(session?.expiry);
    session?.transport.close().catch(() => {});
  }

  endAll(): void {
    for (const id of this.#sessions.keys()) this.end(id);
  }
}
