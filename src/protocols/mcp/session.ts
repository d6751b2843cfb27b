import type { ProtocolContext, RequestContext } from '../../engine/protocol.js';
import { RPC_CODES, RpcError, severityOf } from '../../engine/upstreams.js';
import { UtcpError } from '../../model/errors.js';
import { toText } from '../../model/json.js';
import { excerptOf } from '../../model/text.js';
import { isRecord, type JsonObject } from '../../model/values.js';
import type { HeaderMap } from '../../net/types.js';
import { Callers } from './callers.js';
import { capabilitiesFor, envelope, type Greeting, shakeHands } from './handshake.js';
import { ask, assertAskable } from './questions.js';
import { redacted } from './redaction.js';
import { Roots } from './roots.js';
import { requestInRounds } from './rounds.js';
import type { Listener, Rpc } from './rpc.js';
import type { Server } from './template.js';
import { MAY_HAVE_ARRIVED, NotDelivered } from './transport.js';

const FOR_THE_CALLER = ['notifications/message', 'notifications/elicitation/complete'];
/** For requests whose answer does not matter. */
const ERRAND_MS = 2000;

/** One connection to a server of either era, which keeps the callers that share it apart. */
export class Session implements Listener {
  readonly callers = new Callers();
  readonly roots = new Roots();
  /** Gets the notifications that are about the server, and not about a call. */
  onChange: ((method: string, params: JsonObject) => void) | undefined;
  readonly #server: Server;
  readonly #home: ProtocolContext;
  readonly #ending = new AbortController();
  // Both are set before `open` returns the session.
  #rpc!: Rpc;
  greeting!: Greeting;
  #logSeverity = Number.POSITIVE_INFINITY;
  #isRetired = false;

  private constructor(server: Server, home: ProtocolContext) {
    this.#server = server;
    this.#home = home;
  }

  static async open(server: Server, home: ProtocolContext, signal: AbortSignal): Promise<Session> {
    const session = new Session(server, home);
    const { rpc, greeting } = await shakeHands(server, home, signal, session);
    session.#rpc = rpc;
    session.greeting = greeting;
    rpc.onLoss((error) => {
      session.#ending.abort(error);
      void rpc.transport.close();
    });
    return session;
  }

  get isModern(): boolean {
    return this.#rpc.isModern;
  }

  /** Aborts, with the cause, once the connection is gone. */
  get ended(): AbortSignal {
    return this.#ending.signal;
  }

  /** A caller's request. What the server asks or tells meanwhile goes to that caller. */
  async request(method: string, params: JsonObject, context: RequestContext, headers?: HeaderMap): Promise<JsonObject> {
    this.callers.enter(context);
    try {
      if (this.isModern) return await requestInRounds(this.#server, this.#rpc, method, params, context, headers);
      const { signal, caller } = context;
      const leveling = this.#lowerLogLevel(caller.peer?.logLevel);
      const offering = this.roots.offer(context, this.#rpc, () => this.callers.ofSoleClient().length > 0);
      if (leveling || offering) await Promise.all([leveling, offering]);
      const sent = caller.peer?.meta ? { ...params, _meta: caller.peer.meta } : params;
      const result = await this.#rpc.request(method, sent, { signal, context });
      return params.task && isRecord(result.task) ? await this.#resultOfTask(result.task.taskId, context) : result;
    } finally {
      this.callers.leave(context);
      if (this.#isRetired) this.retire();
    }
  }

  /** A request of the bridge's own, such as a list. */
  requestOwn(method: string, params: JsonObject, signal: AbortSignal): Promise<JsonObject> {
    return this.#rpc.request(
      method,
      this.isModern ? { ...params, _meta: envelope(capabilitiesFor(this.#server)) } : params,
      { signal },
    );
  }

  /** Closes the connection as soon as no call needs it. */
  retire(): void {
    this.#isRetired = true;
    this.onChange = undefined;
    if (this.callers.isIdle) void this.close();
  }

  close(): Promise<void> {
    this.#rpc.lose(new UtcpError('CANCELLED', `The connection to the MCP server "${this.#server.name}" was closed.`));
    return this.#rpc.transport.close();
  }

  async asked(method: string, params: JsonObject | undefined, signal: AbortSignal, during?: RequestContext) {
    const question = { method, params };
    const isRoots = method === 'roots/list';
    if (isRoots && capabilitiesFor(this.#server).roots) this.roots.want();
    // Roots would hold for every call on the connection, whichever of them they were asked for.
    const calls = during && !isRoots ? [during] : this.callers.ofSoleClient();
    const context = calls.length > 0 ? (during ?? calls.at(-1)) : undefined;
    if (!context) {
      const cause = this.callers.isIdle ? 'no call is in flight' : 'calls of several clients are in flight';
      this.#home.log(
        isRoots ? 'debug' : 'warn',
        `[${this.#server.name}] Its ${method} request was refused, because ${cause}.`,
      );
      throw new RpcError({
        code: RPC_CODES.internal,
        message: `The bridge cannot tell which client to ask: ${cause}.`,
      });
    }
    assertAskable(this.#server, context, question);
    const put = () => ask(context, question, signal, calls);
    return isRoots ? this.roots.tell(context, put) : put();
  }

  told(method: string, params: JsonObject, during?: RequestContext): void {
    const peer = (during ?? this.callers.ofSoleClient().at(-1))?.caller.peer;
    if (!FOR_THE_CALLER.includes(method)) this.onChange?.(method, params);
    else if (peer) peer.notify(method, redacted(params, this.#home));
    else this.#toldNobody(method, params);
  }

  #toldNobody(method: string, params: JsonObject): void {
    if (this.callers.isIdle) this.#home.announce(method, params);
    const level = severityOf(params.level) >= severityOf('warning') ? 'warn' : 'debug';
    const text = excerptOf(toText(params.data ?? method), this.#home.redact);
    this.#home.log(level, `[${this.#server.name}] ${text}`);
  }

  /** A 2025 server has one log level for all. It gets the lowest that any caller wants, and each caller filters. */
  #lowerLogLevel(level: string | undefined): Promise<unknown> | undefined {
    if (level === undefined || !this.greeting.capabilities.logging || severityOf(level) >= this.#logSeverity)
      return undefined;
    this.#logSeverity = severityOf(level);
    return this.requestOwn('logging/setLevel', { level }, AbortSignal.timeout(ERRAND_MS)).catch(() => {});
  }

  async #resultOfTask(taskId: unknown, context: RequestContext): Promise<JsonObject> {
    try {
      return await this.#rpc.request('tasks/result', { taskId }, { signal: context.signal, context });
    } catch (error) {
      // The task has started, so the call must not be sent again.
      if (error instanceof NotDelivered) throw new UtcpError(error.code, error.message, { hint: MAY_HAVE_ARRIVED });
      if (context.signal.aborted)
        void this.requestOwn('tasks/cancel', { taskId }, AbortSignal.timeout(ERRAND_MS)).catch(() => {});
      throw error;
    }
  }
}
