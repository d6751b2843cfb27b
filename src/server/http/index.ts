import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { waitAtMost } from '../../engine/deadline.js';
import { Refusal, type Route, sendJson } from '../../engine/route.js';
import { codeOf, explain, messageOf, UtcpError } from '../../model/errors.js';
import type { Bridge } from '../bridge.js';
import type { Gate } from './auth.js';
import { readJsonBody } from './body.js';
import { mcpEndpoint } from './mcp-endpoint.js';
import { checkHostAndOrigin, isLoopbackHost } from './origin.js';
import { metricsRoute, probeRoutes, type Scrape } from './probes.js';
import { sseEndpoint } from './sse-endpoint.js';
import { utcpEndpoint } from './utcp-endpoint.js';
import { Work } from './work.js';

/** UTCP clients send arguments in the query string. Idle connections outlast those of the usual proxies. */
const SERVER_OPTIONS = { maxHeaderSize: 256 * 1024, requestTimeout: 120_000, keepAliveTimeout: 65_000 };
const MAX_CONNECTIONS = 10_000;
const LAST_WRITES_MS = 500;

interface HttpOptions {
  host: string;
  port: number;
  /** Where it is not guarded, every caller is the local user, and only loopback can be served. */
  gate: Gate;
  scrape: Scrape;
  /** More routes, such as the console's. */
  routes: readonly Route[];
}

interface HttpService {
  url: string;
  /** Refuses new work, lets the calls in flight finish, then closes every connection. */
  stop(): Promise<void>;
}

function allowCrossOrigin({ headers }: IncomingMessage, response: ServerResponse, origin: string): void {
  response.setHeader('vary', 'origin');
  response.setHeader('access-control-allow-origin', origin);
  response.setHeader('access-control-allow-methods', 'GET, POST, DELETE');
  response.setHeader('access-control-allow-headers', headers['access-control-request-headers'] ?? '');
  response.setHeader('access-control-expose-headers', 'mcp-session-id, www-authenticate');
}

function findRoute(routes: readonly Route[], method: string, pathname: string): Route {
  const path = pathname.replace(/(?<=.)\/$/, '');
  const candidates = routes.filter((route) =>
    route.path.endsWith('*') ? path.startsWith(route.path.slice(0, -1)) : path === route.path,
  );
  const route = candidates.find(({ methods }) => methods.includes(method));
  if (route) return route;
  if (candidates.length === 0) throw new Refusal(404, 'There is nothing here. MCP is served at /mcp.');
  const allow = candidates.flatMap(({ methods }) => methods).join(', ');
  throw new Refusal(405, `This path takes ${allow}.`, { allow });
}

export async function serveOnHttp(
  bridge: Bridge,
  { host, port, gate, scrape, routes: more }: HttpOptions,
): Promise<HttpService> {
  const { engine } = bridge;
  if (!gate.isGuarded && !isLoopbackHost(host)) {
    throw new UtcpError('NOT_ALLOWED', `Serving on ${host} would let others on the network call every tool.`, {
      hint: 'Set UTCP_BRIDGE_TOKEN, or "token", "tokens" or "jwt" under "bridge.http". Or serve on 127.0.0.1.',
    });
  }
  const work = new Work();
  const routes = [
    mcpEndpoint(bridge),
    ...sseEndpoint(bridge),
    ...utcpEndpoint(engine, () => gate.isGuarded),
    ...probeRoutes(engine, work),
    metricsRoute(engine, gate, scrape),
    ...gate.metadataRoutes(),
    ...more,
  ];

  async function handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const config = engine.bridge.http;
    const crossOrigin = checkHostAndOrigin(request.headers, host, config);
    if (crossOrigin) allowCrossOrigin(request, response, crossOrigin);
    if (crossOrigin && request.method === 'OPTIONS') return void response.writeHead(204).end();
    const url = request.url?.startsWith('/') && URL.parse(`http://${request.headers.host}${request.url}`);
    if (!url) throw new Refusal(400, 'The path is not valid.');
    const baseUrl = config.public_url?.replace(/\/$/, '') ?? url.origin;
    await findRoute(routes, request.method ?? '', url.pathname).handle({
      request,
      response,
      url,
      baseUrl,
      authenticate: () => gate.authenticate({ request, url, baseUrl }),
      readJson: () => readJsonBody(request, config.max_body_bytes),
      hold: work.hold,
    });
  }

  const server = createServer(SERVER_OPTIONS, (request, response) => {
    handle(request, response).catch((error) => {
      if (!(error instanceof Refusal)) engine.log('error', `A request failed: ${explain(error)}`);
      const { status, message, headers, rpcCode } =
        error instanceof Refusal ? error : new Refusal(500, "See the bridge's log.");
      if (response.headersSent) response.destroy();
      else sendJson(response, status, { jsonrpc: '2.0', id: null, error: { code: rpcCode, message } }, headers);
    });
  });
  server.maxConnections = MAX_CONNECTIONS;
  await once(server.listen(port, host), 'listening').catch((error) => {
    const isTaken = codeOf(error) === 'EADDRINUSE';
    throw new UtcpError(
      'UNAVAILABLE',
      `Cannot listen on ${host}:${port}: ${isTaken ? 'the port is taken' : messageOf(error)}.`,
      {
        hint: 'Give --http another address.',
      },
    );
  });

  return {
    url: `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    async stop() {
      await work.finish(engine.bridge.http.stop_timeout * 1000);
      await Promise.allSettled(routes.map(async (route) => route.close?.()));
      await waitAtMost(new Promise((resolve) => server.close(resolve)), LAST_WRITES_MS);
      server.closeAllConnections();
    },
  };
}
