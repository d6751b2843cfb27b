import { randomUUID } from 'node:crypto';
import type { ServerResponse } from 'node:http';
import type { JSONRPCMessage, MessageExtraInfo, Transport } from '@modelcontextprotocol/server';
import { type Exchange, Refusal, type Route } from '../../engine/route.js';
import { stringifyJson } from '../../model/json.js';
import { isRecord, toArray } from '../../model/values.js';
import type { Bridge } from '../bridge.js';
import { createMcpServer } from '../mcp-server.js';
import { EVENT_STREAM_HEADERS, KEEP_ALIVE_MS, writeEvent } from './event-stream.js';
import { Sessions } from './sessions.js';
import { webRequest } from './web.js';

/** The transport of revision 2024-11-05, which the SDK has dropped: we speak on one stream, and the client posts. */
class SseTransport implements Transport {
  onclose?: () => void;
  onmessage?: (message: JSONRPCMessage, extra?: MessageExtraInfo) => void;
  readonly sessionId = randomUUID();
  /** What ends the hold of each request that has no answer yet. */
  readonly #unanswered = new Map<unknown, () => void>();
  #keepAlive: NodeJS.Timeout | undefined;

  constructor(
    private readonly stream: ServerResponse,
    private readonly postPath: string,
  ) {}

  async start(): Promise<void> {
    this.stream.writeHead(200, EVENT_STREAM_HEADERS);
    writeEvent(this.stream, { event: 'endpoint', data: `${this.postPath}?sessionId=${this.sessionId}` });
    this.#keepAlive = setInterval(() => writeEvent(this.stream), KEEP_ALIVE_MS).unref();
  }

  async send(message: JSONRPCMessage): Promise<void> {
    writeEvent(this.stream, { event: 'message', data: stringifyJson(message) });
    if (!('method' in message)) this.#settle(message.id);
  }

  async close(): Promise<void> {
    clearInterval(this.#keepAlive);
    for (const id of this.#unanswered.keys()) this.#settle(id);
    this.stream.end();
    this.onclose?.();
  }

  receive(message: unknown, exchange: Exchange): void {
    if (!isRecord(message) || message.jsonrpc !== '2.0') throw new Refusal(400, 'The body is not JSON-RPC 2.0.');
    const { id, method, params } = message;
    if (method && id !== undefined && !this.#unanswered.has(id)) this.#unanswered.set(id, exchange.hold());
    if (method === 'notifications/cancelled' && isRecord(params)) this.#settle(params.requestId);
    this.onmessage?.(message as JSONRPCMessage, { request: webRequest(exchange, false) });
  }

  #settle(id: unknown): void {
    this.#unanswered.get(id)?.();
    this.#unanswered.delete(id);
  }
}

export function sseEndpoint(bridge: Bridge): Route[] {
  const sessions = new Sessions<SseTransport>(() => bridge.engine.bridge.http);
  const stream: Route = {
    path: '/sse',
    methods: ['GET'],
    async handle({ authenticate, response, baseUrl }) {
      const caller = await authenticate();
      if (response.closed) return;
      const transport = new SseTransport(response, new URL(`${baseUrl}/messages`).pathname);
      sessions.add(transport.sessionId, transport, caller);
      sessions.use(transport.sessionId, caller, response);
      response.once('close', () => sessions.end(transport.sessionId));
      await createMcpServer(bridge, { caller, lasting: true }).connect(transport);
    },
    close: () => sessions.endAll(),
  };
  const messages: Route = {
    path: '/messages',
    methods: ['POST'],
    async handle(exchange) {
      const transport = sessions.use(
        exchange.url.searchParams.get('sessionId') ?? '',
        await exchange.authenticate(),
        exchange.response,
      );
      for (const message of toArray((await exchange.readJson()) ?? null)) transport.receive(message, exchange);
      exchange.response.writeHead(202).end();
    },
  };
  return [stream, messages];
}
