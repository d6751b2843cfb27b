import type { ClientRequestArgs, IncomingMessage } from 'node:http';
import type { Auth } from '../model/auth.js';
import { UtcpError } from '../model/errors.js';
import { lazy } from '../model/lazy.js';
import { mapValues } from '../model/values.js';
import { VERSION } from '../model/version.js';
import { connectionError } from './connection-errors.js';
import { isRenewable, withCredentials } from './credentials.js';
import { wireValue } from './headers.js';
import { httpFailure } from './reply.js';
import { openTunnel } from './socket/tunnel.js';
import type { Credential, HeaderMap, Network } from './types.js';
import { parseTarget } from './url.js';
import { MAX_FRAME_BYTES, WebSocketConnection } from './websocket-connection.js';

const loadWs = lazy(() => import('ws'));

export interface SocketTarget {
  /** A `ws:` or `wss:` URL. An HTTP one stands for its counterpart. */
  url: string;
  headers: HeaderMap;
  auth: Auth | undefined;
  /** The subprotocols to offer, the preferred one first. */
  protocols: string[];
}

/** All that opening a connection sends. Two connections with equal handshakes are the same to their server. */
export interface Handshake {
  url: URL;
  headers: HeaderMap;
  protocols: string[];
  /** The same with a new token, where its token is one that we obtain. */
  renewed?: (() => Promise<Handshake>) | undefined;
}

interface SocketContext {
  network: Network;
  signal: AbortSignal;
  redact(text: string): string;
}

/** The handshake with its credentials: in a header, the query or a cookie. */
export async function handshakeFor(target: SocketTarget, network: Network, refused?: Credential[]): Promise<Handshake> {
  const { url, userInfo } = parseTarget(target.url);
  url.hash = '';
  const auths = [userInfo, target.auth].filter((auth) => auth !== undefined);
  const credentials = await network.credentials(auths, refused, url);
  const headers = { 'user-agent': `utcp-bridge/${VERSION}`, ...target.headers };
  const request = withCredentials({ url, method: 'GET', headers, body: undefined }, credentials);
  return {
    url: request.url,
    headers: mapValues(request.headers, (value, name) => wireValue(name, value)),
    protocols: target.protocols,
    renewed: !refused && auths.some(isRenewable) ? () => handshakeFor(target, network, credentials) : undefined,
  };
}

/** The handshake and the messages as text, with credentials masked. Nothing is sent. */
export async function describeSocket(target: SocketTarget, messages: string[], network: Network): Promise<string> {
  const { url, protocols, auth } = target;
  const headers = {
    ...target.headers,
    ...(protocols.length > 0 && { 'sec-websocket-protocol': protocols.join(', ') }),
  };
  return network.describe({ url, method: 'GET', headers, auth: auth && [auth], body: messages.join('\n') });
}

async function refusal(reply: IncomingMessage, url: URL, redact: SocketContext['redact']): Promise<Error> {
  const status = reply.statusCode ?? 0;
  const headers = mapValues(reply.headers, (value) => String(value));
  const error = await httpFailure({ status, headers, url: url.href, method: 'GET', chunks: () => reply }, redact);
  error.message = `The WebSocket handshake was refused. ${error.message}`;
  if (status < 500 && ![401, 403, 429].includes(status)) {
    error.hint = 'Give the address of the WebSocket itself. A handshake follows no redirect.';
  }
  return error;
}

/** How a handshake reaches its server: through the environment's proxy, or at an address that the policy allows. */
async function wayTo(url: URL, { network, signal }: SocketContext): Promise<ClientRequestArgs> {
  const [proxy, tls] = await Promise.all([network.proxyFor(url), network.tls()]);
  if (!proxy) return { ...tls, lookup: await network.guard(url.href) };
  return {
    createConnection: (_options, done) =>
      void openTunnel(proxy, url, tls, signal).then((socket) => done(null, socket), done as (error: Error) => void),
  };
}

async function connect({ url, headers, protocols }: Handshake, context: SocketContext): Promise<WebSocketConnection> {
  const { signal, redact } = context;
  const [{ WebSocket }, way] = await Promise.all([loadWs(), wayTo(url, context)]);
  signal.throwIfAborted();
  const options = { ...way, headers, followRedirects: false, maxPayload: MAX_FRAME_BYTES };
  const socket = new WebSocket(url, protocols, options);
  // Made before the socket opens, since the first frame may come with the handshake's reply.
  const connection = new WebSocketConnection(socket, url.host);
  const abandon = () => socket.terminate();
  signal.addEventListener('abort', abandon);
  try {
    await new Promise((resolve, reject) => {
      socket.once('open', resolve).once('error', reject);
      socket.once('unexpected-response', (_request, reply) => refusal(reply, url, redact).then(reject, reject));
    });
    return connection;
  } catch (error) {
    abandon();
    throw signal.aborted ? signal.reason : connectionError(error, url.host);
  } finally {
    signal.removeEventListener('abort', abandon);
  }
}

/** Opens a connection under the manual's address policy and TLS settings. A refused token is renewed once. */
export async function openWebSocket(handshake: Handshake, context: SocketContext): Promise<WebSocketConnection> {
  try {
    return await connect(handshake, context);
  } catch (error) {
    if (!handshake.renewed || !(error instanceof UtcpError) || error.status !== 401) throw error;
    return connect(await handshake.renewed(), context);
  }
}
