import type { RequestContext } from '../../engine/protocol.js';
import { RPC_CODES, RpcError, type RpcFault } from '../../engine/upstreams.js';
import { messageOf, UtcpError } from '../../model/errors.js';
import { assertParsable, parseJson, toText } from '../../model/json.js';
import { isRecord, type JsonObject, toArray } from '../../model/values.js';
import type { HeaderMap } from '../../net/types.js';
import { MAY_HAVE_ARRIVED, NotDelivered, type Receiver, type Transport } from './transport.js';

export interface RequestOptions {
  signal: AbortSignal;
  /** Whose request it is. Absent for the bridge's own. */
  context?: RequestContext | undefined;
  headers?: HeaderMap | undefined;
}

/** Takes what the server sends of its own accord. `context` is the call that it came with, where that is known. */
export interface Listener {
  asked(
    method: string,
    params: JsonObject | undefined,
    signal: AbortSignal,
    context?: RequestContext,
  ): Promise<JsonObject>;
  told(method: string, params: JsonObject, context?: RequestContext): void;
}

interface Pending {
  method: string;
  context: RequestContext | undefined;
  resolve(result: JsonObject): void;
  reject(error: unknown): void;
}

const HANDSHAKES = ['initialize', 'server/discover'];
const ignore = () => {};

function parsed(text: string, parse: (text: string) => unknown): unknown[] | undefined {
  try {
    return toArray(parse(text));
  } catch {
    return undefined;
  }
}

function faultIn(error: unknown): RpcFault {
  const { code, message = error, data } = isRecord(error) ? error : ({} as JsonObject);
  return { code: Number.isInteger(code) ? Number(code) : RPC_CODES.internal, message: toText(message), data };
}

/**
 * JSON-RPC with one server. The SDK's client does not serve here: it rounds 64-bit integers, refuses a whole list
 * for one sloppy item, and does not tell on which call's stream a question came.
 */
export class Rpc implements Receiver {
  readonly transport: Transport;
  /** Whether the server speaks 2026-07-28. */
  isModern = false;
  readonly #pending = new Map<number, Pending>();
  readonly #questions = new Map<unknown, AbortController>();
  readonly #listener: Listener;
  #onLoss: ((error: UtcpError) => void) | undefined;
  #lastId = 0;
  #loss: UtcpError | undefined;

  constructor(connect: (receiver: Receiver) => Transport, listener: Listener) {
    this.#listener = listener;
    this.transport = connect(this);
  }

  /** Calls `react` when the connection is gone, or at once if it is gone already. */
  onLoss(react: (error: UtcpError) => void): void {
    this.#onLoss = react;
    if (this.#loss) react(this.#loss);
  }

  request(method: string, params: JsonObject, { signal, context, headers }: RequestOptions): Promise<JsonObject> {
    if (signal.aborted) return Promise.reject(signal.reason);
    if (this.#loss) return Promise.reject(context ? new NotDelivered(this.#loss.message) : this.#loss);
    const id = ++this.#lastId;
    const sent = context?.progress
      ? { ...params, _meta: { ...(params._meta as JsonObject), progressToken: id } }
      : params;
    const cancel = () => {
      const isImplied = HANDSHAKES.includes(method) || (this.isModern && this.transport.hasRequestStreams);
      if (!isImplied) void this.notify('notifications/cancelled', { requestId: id }).catch(ignore);
      this.#pending.get(id)?.reject(signal.reason);
    };
    return new Promise<JsonObject>((resolve, reject) => {
      const settling =
        <T>(settle: (value: T) => void) =>
        (value: T) => {
          this.#pending.delete(id);
          signal.removeEventListener('abort', cancel);
          settle(value);
        };
      const pending = { method, context, resolve: settling(resolve), reject: settling(reject) };
      this.#pending.set(id, pending);
      signal.addEventListener('abort', cancel);
      this.transport
        .send({ jsonrpc: '2.0', id, method, params: sent }, { id, signal, headers, network: context?.network })
        .catch(pending.reject);
    });
  }

  notify(method: string, params?: JsonObject, signal?: AbortSignal): Promise<void> {
    return this.transport.send({ jsonrpc: '2.0', method, params }, { signal });
  }

  awaits(id: number): boolean {
    return this.#pending.has(id);
  }

  /** Never throws: it runs in a stream's listener, where that would end the process. */
  receive(text: string, during?: number): boolean {
    try {
      return this.#take(text, during);
    } catch (cause) {
      const code = cause instanceof UtcpError ? cause.code : 'CONNECTION_FAILED';
      const message = `The MCP server sent a message that cannot be read: ${messageOf(cause)}`;
      this.lose(new UtcpError(code, message, { hint: MAY_HAVE_ARRIVED, cause }));
      return true;
    }
  }

  lose(error: UtcpError): void {
    if (this.#loss) return;
    this.#loss = error;
    for (const pending of this.#pending.values()) pending.reject(error);
    for (const question of this.#questions.values()) question.abort(error);
    this.#onLoss?.(error);
  }

  #take(text: string, during: number | undefined): boolean {
    assertParsable(text, 'It');
    let values = parsed(text, parseJson);
    // Only a tool's result keeps exact numbers. Schemas and questions go on through plain JSON printers.
    if (!values?.every((value) => this.#isToolResult(value))) values = parsed(text, JSON.parse);
    // A log line may have an "id" or a "method" too. Only the reply to a request can be nothing but a message.
    const messages = (values ?? [])
      .filter(isRecord)
      .filter((value) => ('id' in value || 'method' in value) && ('jsonrpc' in value || during !== undefined));
    const context = during === undefined ? undefined : this.#pending.get(during)?.context;
    for (const message of messages) {
      const params = isRecord(message.params) ? message.params : undefined;
      if (typeof message.method !== 'string') this.#settle(message, during);
      else if (message.id === undefined) this.#hear(message.method, params ?? {}, context);
      else void this.#answer(message.id, message.method, params, context);
    }
    return messages.length > 0;
  }

  #isToolResult(message: unknown): boolean {
    const method = isRecord(message) && 'result' in message && this.#pending.get(Number(message.id))?.method;
    return method === 'tools/call' || method === 'tasks/result';
  }

  #settle({ id, result, error }: JsonObject, during: number | undefined): void {
    const pending = this.#pending.get(Number(id ?? during));
    if (error !== undefined && error !== null) pending?.reject(new RpcError(faultIn(error)));
    else if (result !== undefined) pending?.resolve(isRecord(result) ? result : {});
  }

  #hear(method: string, params: JsonObject, context: RequestContext | undefined): void {
    if (method === 'notifications/progress') {
      const { progressToken, progress, total, message } = params;
      if (typeof progress !== 'number') return;
      this.#pending.get(Number(progressToken))?.context?.progress?.({
        progress,
        ...(typeof total === 'number' && { total }),
        ...(typeof message === 'string' && { message }),
      });
    } else if (method !== 'notifications/cancelled') this.#listener.told(method, params, context);
    else if (!this.isModern) this.#questions.get(params.requestId)?.abort();
    // A 2026 server asks no questions. It ends a subscription this way.
    else if (this.#pending.get(Number(params.requestId))?.method === 'subscriptions/listen') {
      this.#pending.get(Number(params.requestId))?.resolve({});
    }
  }

  async #answer(id: unknown, method: string, params: JsonObject | undefined, context?: RequestContext): Promise<void> {
    const question = new AbortController();
    this.#questions.set(id, question);
    let reply: JsonObject;
    try {
      reply = { result: method === 'ping' ? {} : await this.#listener.asked(method, params, question.signal, context) };
    } catch (error) {
      reply = {
        error: error instanceof RpcError ? error.fault : { code: RPC_CODES.internal, message: messageOf(error) },
      };
    }
    this.#questions.delete(id);
    if (question.signal.aborted) return;
    await this.transport.send({ jsonrpc: '2.0', id, ...reply }, { network: context?.network }).catch(ignore);
  }
}
