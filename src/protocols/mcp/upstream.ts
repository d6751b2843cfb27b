import { createHash } from 'node:crypto';
import type { ProtocolContext, RequestContext } from '../../engine/protocol.js';
import type { Offer } from '../../engine/upstreams.js';
import { toUtcpError, type UtcpError } from '../../model/errors.js';
import type { JsonObject } from '../../model/values.js';
import type { HeaderMap } from '../../net/types.js';
import { clientOf } from './callers.js';
import { Connector } from './connector.js';
import { LISTS, type ListName, listAll } from './lists.js';
import { ReservedSessions } from './reserved-sessions.js';
import type { Session } from './session.js';
import { Subscriptions } from './subscriptions.js';
import type { Server } from './template.js';
import { NotDelivered } from './transport.js';
import { Watcher } from './watcher.js';

const MAX_RESERVED_PROCESSES = 8;
const MAX_RESERVED_SESSIONS = 64;
/** The key of the connection that all callers share. */
const SHARED = '';

interface Shared {
  session: Session;
  watcher: Watcher;
  subscriptions: Subscriptions;
  /** What it was opened with, which holds no caller's credentials. */
  home: ProtocolContext;
}

const fingerprintOf = ({ settings, auth }: Server) => JSON.stringify([{ ...settings, timeout: undefined }, auth]);

/** One MCP server: started when it is first needed, shared by all callers, and started again after it has died. */
export class Upstream {
  readonly name: string;
  /** What it listed last. */
  offer: Offer | undefined;
  /** Why it could not be started last. */
  problem: UtcpError | undefined;
  onChange: (() => void) | undefined;
  readonly #isRemote: boolean;
  readonly #connector: Connector;
  readonly #reserved: ReservedSessions;
  readonly #opening = new Map<string, Promise<Session>>();
  readonly #followed = new Set<string>();
  #shared: Shared | undefined;
  #fingerprint: string;
  #isInsisting = false;

  constructor(server: Server) {
    this.name = server.name;
    this.#isRemote = server.settings.transport !== 'stdio';
    this.#fingerprint = fingerprintOf(server);
    this.#connector = new Connector(server);
    this.#reserved = new ReservedSessions(this.#isRemote ? MAX_RESERVED_SESSIONS : MAX_RESERVED_PROCESSES);
  }

  /** Takes the settings as they now stand. Where a variable has changed, the old connections end after their calls. */
  use(server: Server): void {
    const fingerprint = fingerprintOf(server);
    if (fingerprint === this.#fingerprint) return;
    this.#fingerprint = fingerprint;
    this.#connector.use(server);
    this.#reserved.retireAll();
    this.#retire(this.#shared?.session);
    for (const opening of this.#opening.values()) opening.then(this.#retire, () => {});
  }

  async connect(home: ProtocolContext): Promise<void> {
    if (!this.#find(SHARED)) await this.#open(SHARED, home);
  }

  /** Tries in the background until it is connected, unless only an edit can help. */
  async insist(home: ProtocolContext): Promise<void> {
    if (this.#isInsisting) return;
    this.#isInsisting = true;
    const isHopeless = () => ['NOT_ALLOWED', 'INVALID_TEMPLATE'].includes(this.problem?.code ?? '');
    while (!this.#find(SHARED) && !this.#connector.closed.aborted && !isHopeless()) {
      await this.#connector
        .rest()
        .then(() => this.connect(home))
        .catch(() => {});
    }
    this.#isInsisting = false;
  }

  async hasTool(name: string, context: RequestContext): Promise<boolean> {
    let tools = this.offer?.tools;
    if (!tools) {
      const key = this.#keyFor(context);
      const session = this.#find(key) ?? (await this.#open(key, context));
      tools = this.offer?.tools ?? (await listAll(session, 'tools')).items;
    }
    return tools.some((tool) => tool.name === name);
  }

  /** Sends a caller's request. It is sent a second time only where it is known not to have arrived. */
  async request(method: string, params: JsonObject, context: RequestContext, headers?: HeaderMap): Promise<JsonObject> {
    const key = this.#keyFor(context);
    const client = clientOf(context);
    for (let isRepeat = false; ; ) {
      const session = this.#find(`${key} ${client}`) ?? this.#find(key) ?? (await this.#openFor(key, context));
      const { owner } = session.roots;
      if (owner !== undefined && owner !== client) {
        this.#withdraw(session);
        this.#reserved.set(`${key} ${owner}`, session);
        continue;
      }
      try {
        const result = await session.request(method, params, context, headers);
        this.#connector.succeeded();
        return result;
      } catch (error) {
        if (!(error instanceof NotDelivered)) throw error;
        this.#retire(session);
        if (isRepeat) throw error;
        isRepeat = true;
      }
    }
  }

  /** Lists again what a running server would not tell us has changed. */
  async refresh(lists: readonly ListName[]): Promise<void> {
    const capabilities = this.offer?.capabilities as Record<string, JsonObject | undefined> | undefined;
    await this.#shared?.watcher.refresh(
      (list) => lists.includes(list) && !capabilities?.[LISTS[list].capability]?.listChanged,
    );
  }

  async follow(uri: string, context: RequestContext): Promise<void> {
    if (!this.#find(SHARED)) await this.#openFor(SHARED, context);
    this.#followed.add(uri);
    await this.#shared?.subscriptions.change('resources/subscribe', uri, context.signal).catch((error) => {
      if (!(error instanceof NotDelivered)) {
        this.#followed.delete(uri);
        throw error;
      }
      this.#retire(this.#shared?.session);
    });
  }

  async unfollow(uri: string, { signal }: RequestContext): Promise<void> {
    if (this.#followed.delete(uri)) await this.#shared?.subscriptions.change('resources/unsubscribe', uri, signal);
  }

  close(): Promise<void> {
    this.onChange = undefined;
    this.#reserved.stop();
    return this.#connector.close();
  }

  /** A server ties a session to the credentials that opened it, so callers who bring their own do not share one. */
  #keyFor({ manual, caller }: RequestContext): string {
    const values = manual.entry.forward_headers?.map((name) => caller.headers?.[name.toLowerCase()]);
    if (!this.#isRemote || !values?.some(Boolean)) return SHARED;
    return createHash('sha256').update(JSON.stringify(values)).digest('hex');
  }

  #find(key: string): Session | undefined {
    return key === SHARED ? this.#shared?.session : this.#reserved.get(key);
  }

  /** The start has a time limit of its own, so the call's clock stands still meanwhile. */
  #openFor(key: string, context: RequestContext): Promise<Session> {
    return this.#open(key, context).finally(context.pauseTimeout());
  }

  #open(key: string, home: ProtocolContext): Promise<Session> {
    const opening =
      this.#opening.get(key) ??
      (key === SHARED ? this.#openShared(home) : this.#openReserved(key, home)).finally(() =>
        this.#opening.delete(key),
      );
    this.#opening.set(key, opening);
    return opening;
  }

  async #openReserved(key: string, home: ProtocolContext): Promise<Session> {
    const session = await this.#connector.open(home);
    this.#reserved.set(key, session);
    return session;
  }

  async #openShared(home: ProtocolContext): Promise<Session> {
    let shared: Shared | undefined;
    try {
      const session = await this.#connector.open(home, async (opened, signal) => {
        shared = this.#watch(opened, home);
        await shared.subscriptions.start(signal);
        await shared.watcher.start(signal);
      });
      this.#shared = shared;
      if (session.ended.aborted) this.#withdraw(session);
      else session.ended.addEventListener('abort', () => this.#withdraw(session));
      return session;
    } catch (error) {
      if (!this.offer) this.#report(undefined, toUtcpError(error));
      throw error;
    }
  }

  #watch(session: Session, home: ProtocolContext): Shared {
    const watcher = new Watcher(this.name, session, home, {
      offered: (offer) => this.#report(offer, undefined),
      looped: (error) => {
        this.#report(undefined, toUtcpError(error));
        void session.close();
      },
    });
    const subscriptions = new Subscriptions(session, this.#followed, () => void watcher.refresh(() => true));
    session.onChange = (method, params) => {
      if (method === 'notifications/subscriptions/acknowledged') subscriptions.acknowledged();
      else if (method === 'notifications/resources/updated')
        home.announce(method, { server: this.name, uri: params.uri });
      else watcher.changed(method);
    };
    return { session, watcher, subscriptions, home };
  }

  /** Stops handing a connection out. Where clients follow resources through it, another takes its place. */
  #withdraw(session: Session): void {
    this.#reserved.release(session);
    if (this.#shared?.session !== session) return;
    const { home } = this.#shared;
    this.#shared = undefined;
    session.onChange = undefined;
    if (this.#followed.size > 0) void this.insist(home);
  }

  readonly #retire = (session: Session | undefined): void => {
    if (!session) return;
    this.#withdraw(session);
    session.retire();
  };

  #report(offer: Offer | undefined, problem: UtcpError | undefined): void {
    // A start that is put off says nothing new.
    if (problem?.code === 'UNAVAILABLE') return;
    [this.offer, this.problem] = [offer, problem];
    this.onChange?.();
  }
}
