import type { ServerResponse } from 'node:http';
import {
  type JSONRPCMessage,
  type RequestId,
  SUPPORTED_PROTOCOL_VERSIONS,
  WebStandardStreamableHTTPServerTransport,
  type WebStandardStreamableHTTPServerTransportOptions,
} from '@modelcontextprotocol/server';
import type { Caller } from '../../engine/caller.js';
import type { Exchange } from '../../engine/route.js';
import { META } from '../../engine/upstreams.js';
import { stringifyJson } from '../../model/json.js';
import { isRecord, type JsonObject, mapValues } from '../../model/values.js';
import type { Bridge } from '../bridge.js';
import { PlainCalls } from '../plain-calls.js';
import { EVENT_STREAM_HEADERS, KEEP_ALIVE_MS, writeEvent } from './event-stream.js';
import { webRequest } from './web.js';

type ToolCall = JsonObject & { id: RequestId; params: JsonObject };

/** Whether a request is one well-formed tool call of a 2025 client. The SDK judges every other. */
export function isToolCall({ request: { headers } }: Exchange, body: unknown): body is ToolCall {
  if (!isRecord(body) || body.jsonrpc !== '2.0' || body.method !== 'tools/call' || !isRecord(body.params)) return false;
  const { _meta = {} } = body.params;
  const revision = headers['mcp-protocol-version'];
  return (
    (typeof body.id === 'string' || Number.isSafeInteger(body.id)) &&
    Object.keys(body).length === 4 &&
    isRecord(_meta) &&
    _meta[META.version] === undefined &&
    ['string', 'number', 'undefined'].includes(typeof _meta.progressToken) &&
    (revision === undefined || SUPPORTED_PROTOCOL_VERSIONS.includes(String(revision))) &&
    ['application/json', 'text/event-stream'].every((type) => headers.accept?.includes(type))
  );
}

/**
 * A 2025 client's session. A tool call is answered straight on its response, as plain JSON where nothing comes before
 * the result: the SDK's way through web streams costs more than all the rest of the call.
 */
export class SessionTransport extends WebStandardStreamableHTTPServerTransport {
  readonly #calls = new Map<unknown, ServerResponse>();
  readonly #plain: PlainCalls;

  /** `revision` gives the one that the client has agreed on. */
  constructor(
    bridge: Bridge,
    private readonly revision: () => string,
    options: WebStandardStreamableHTTPServerTransportOptions,
  ) {
    super(options);
    this.#plain = new PlainCalls(bridge);
  }

  /** Resolves when the call's response has ended. */
  call(exchange: Exchange, message: ToolCall, caller: Caller): Promise<void> {
    const { response } = exchange;
    if (response.closed) return Promise.resolve();
    this.endCall(message.id);
    this.#calls.set(message.id, response);
    const keepAlive = setInterval(() => this.#stream(response, undefined), KEEP_ALIVE_MS).unref();
    if (this.#plain.accepts(message.params)) this.#runPlain(exchange, message, caller).catch(() => response.destroy());
    else this.onmessage?.(message as JSONRPCMessage, { request: webRequest(exchange, false) });
    return new Promise((resolve) => {
      response.once('close', () => {
        clearInterval(keepAlive);
        if (this.#calls.get(message.id) === response) this.#calls.delete(message.id);
        resolve();
      });
    });
  }

  /** A cancelled call gets no answer, so its response is ended here. */
  endCall(id: unknown): void {
    this.#plain.cancel(id);
    const response = this.#calls.get(id);
    this.#calls.delete(id);
    if (response) this.#stream(response, undefined).end();
  }

  override async send(message: JSONRPCMessage, options?: { relatedRequestId?: RequestId }): Promise<void> {
    const isAnswer = !('method' in message);
    const response = this.#calls.get(isAnswer ? message.id : options?.relatedRequestId);
    if (!response) return super.send(message, options);
    if (!isAnswer) return void this.#stream(response, message);
    this.#calls.delete(message.id);
    if (response.headersSent) return void this.#stream(response, message).end();
    response.setHeader('content-type', 'application/json').end(stringifyJson(message));
  }

  override async close(): Promise<void> {
    for (const id of this.#calls.keys()) this.endCall(id);
    this.#plain.cancelAll();
    await super.close();
  }

  async #runPlain({ request, response }: Exchange, { id, params }: ToolCall, caller: Caller): Promise<void> {
    const withHeaders = { ...caller, headers: mapValues(request.headers, String) };
    const result = await this.#plain.run(id, params, withHeaders, this.revision());
    if (result && !response.closed) await this.send({ jsonrpc: '2.0', id, result });
  }

  #stream(response: ServerResponse, message: JSONRPCMessage | undefined): ServerResponse {
    if (!response.headersSent) response.writeHead(200, EVENT_STREAM_HEADERS);
    writeEvent(response, message && { event: 'message', data: stringifyJson(message) });
    return response;
  }
}
