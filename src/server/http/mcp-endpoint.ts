import { randomUUID } from 'node:crypto';
import { createMcpHandler, isLegacyRequest } from '@modelcontextprotocol/server';
import type { Caller } from '../../engine/caller.js';
import { type Exchange, Refusal, type Route } from '../../engine/route.js';
import { isRecord, toArray } from '../../model/values.js';
import type { Bridge } from '../bridge.js';
import { createMcpServer } from '../mcp-server.js';
import { refuseMismatch } from '../relay/argument-check.js';
import { followAll, listensToResources } from '../relay/listening.js';
import { isToolCall, SessionTransport } from './session-transport.js';
import { Sessions } from './sessions.js';
import { sendWebResponse, webRequest } from './web.js';

const methodsIn = (body: unknown) =>
  toArray(body).flatMap((message) => (isRecord(message) && 'id' in message ? (message.method ?? []) : []));

/** Streamable HTTP. A client of 2025 or earlier gets a session; one of 2026 is served request by request. */
export function mcpEndpoint(bridge: Bridge): Route {
  const { engine } = bridge;
  const onerror = (error: Error) => engine.log('debug', `MCP: ${error.message}`);
  const sessions = new Sessions<SessionTransport>(() => engine.bridge.http);
  const modern = createMcpHandler(
    ({ authInfo }) => createMcpServer(bridge, { caller: authInfo?.extra?.caller as Caller, lasting: false }),
    {
      legacy: 'reject',
      onerror,
    },
  );
  const { notify } = modern;
  const stops = [
    bridge.onListChanged(notify.toolsChanged),
    bridge.relay.onListChanged((kind) => (kind === 'prompts' ? notify.promptsChanged() : notify.resourcesChanged())),
  ];

  async function answerModern(
    { response }: Exchange,
    caller: Caller,
    request: Request,
    body: unknown,
  ): Promise<Response> {
    const authInfo = { token: '', clientId: caller.id, scopes: [], extra: { caller } };
    if (!listensToResources(body)) {
      return (
        (await refuseMismatch(engine, caller, request, body)) ?? modern.fetch(request, { parsedBody: body, authInfo })
      );
    }
    const { granted, leave } = await followAll(bridge.relay, body, caller, notify.resourceUpdated);
    if (response.closed) leave();
    response.once('close', leave);
    return modern.fetch(request, { parsedBody: granted, authInfo });
  }

  async function startSession(
    exchange: Exchange,
    caller: Caller,
    request: Request,
    parsedBody: unknown,
  ): Promise<Response> {
    if (!methodsIn(parsedBody).includes('initialize')) {
      throw request.method === 'POST'
        ? new Refusal(400, 'The Mcp-Session-Id header is missing. Send "initialize" first.')
        : new Refusal(405, 'This is an MCP endpoint: a client starts with a POST.', { allow: 'POST' });
    }
    const id = randomUUID();
    const revision = () => server.getNegotiatedProtocolVersion() ?? '';
    const transport = new SessionTransport(bridge, revision, {
      sessionIdGenerator: () => id,
      onsessionclosed: () => sessions.end(id),
    });
    sessions.add(id, transport, caller);
    sessions.use(id, caller, exchange.response);
    const server = createMcpServer(bridge, { caller, lasting: true });
    await server.connect(transport);
    const reply = await transport.handleRequest(request, { parsedBody });
    if (!reply.ok) sessions.end(id);
    return reply;
  }

  async function answer(exchange: Exchange, caller: Caller, parsedBody: unknown): Promise<Response> {
    const id = exchange.request.headers['mcp-session-id'];
    // To a 2026 client, closing the connection means cancelling.
    const request = webRequest(exchange, id === undefined);
    if (!(await isLegacyRequest(request, parsedBody))) return answerModern(exchange, caller, request, parsedBody);
    if (id === undefined) return startSession(exchange, caller, request, parsedBody);
    const session = sessions.use(String(id), caller, exchange.response);
    if (isRecord(parsedBody) && parsedBody.method === 'notifications/cancelled' && isRecord(parsedBody.params)) {
      session.endCall(parsedBody.params.requestId);
    }
    return session.handleRequest(request, { parsedBody });
  }

  return {
    path: '/mcp',
    methods: ['GET', 'POST', 'DELETE'],
    async handle(exchange) {
      const caller = await exchange.authenticate();
      const body = exchange.request.method === 'POST' ? await exchange.readJson() : undefined;
      // Answers to our questions must still get through while we stop, and a subscription never ends by itself.
      const release = methodsIn(body).some((method) => method !== 'subscriptions/listen') ? exchange.hold() : undefined;
      try {
        const id = exchange.request.headers['mcp-session-id'];
        if (id !== undefined && isToolCall(exchange, body))
          await sessions.use(String(id), caller, exchange.response).call(exchange, body, caller);
        else await sendWebResponse(exchange, await answer(exchange, caller, body));
      } finally {
        release?.();
      }
    },
    async close() {
      for (const stop of stops) stop();
      sessions.endAll();
      await modern.close();
    },
  };
}
