import type { ProtocolContext } from '../../engine/protocol.js';
import { META, RpcError } from '../../engine/upstreams.js';
import { UtcpError } from '../../model/errors.js';
import { isRecord, type JsonObject } from '../../model/values.js';
import { VERSION } from '../../model/version.js';
import { shallowEnough } from './lists.js';
import { type Listener, Rpc } from './rpc.js';
import type { Server } from './template.js';
import type { Receiver, Transport } from './transport.js';

const LEGACY_VERSION = '2025-11-25';
const MODERN_VERSION = '2026-07-28';
const PROBE_MS = 4000;
const CLIENT_INFO = { name: 'utcp-bridge', version: VERSION };

/** A 2025 server hears this once, for all our callers. A question that its caller cannot answer is refused then. */
const ANY_CLIENT = { elicitation: { form: {}, url: {} }, sampling: { tools: {} }, roots: { listChanged: true } };

/** Those of a client's capabilities that a server may use. */
export const capabilitiesFor = ({ settings }: Server, declared: JsonObject = ANY_CLIENT): JsonObject =>
  Object.fromEntries(settings.client_capabilities.map((kind) => [kind, declared[kind]]));

/** What every request to a 2026 server says about its sender. */
export const envelope = (capabilities: JsonObject, logLevel?: string): JsonObject => ({
  [META.version]: MODERN_VERSION,
  [META.clientInfo]: CLIENT_INFO,
  [META.capabilities]: capabilities,
  [META.logLevel]: logLevel,
});

/** What a server says about itself. */
export interface Greeting {
  capabilities: JsonObject;
  instructions: string | undefined;
}

type Handshake = (rpc: Rpc, capabilities: JsonObject, signal: AbortSignal) => Promise<JsonObject>;

const initialize: Handshake = async (rpc, capabilities, signal) => {
  const params = { protocolVersion: LEGACY_VERSION, capabilities, clientInfo: CLIENT_INFO };
  const result = await rpc.request('initialize', params, { signal });
  rpc.transport.useVersion?.(typeof result.protocolVersion === 'string' ? result.protocolVersion : LEGACY_VERSION);
  await rpc.notify('notifications/initialized', undefined, signal);
  rpc.transport.listen?.();
  return result;
};

const discover: Handshake = async (rpc, capabilities, signal) => {
  const result = await rpc.request('server/discover', { _meta: envelope(capabilities) }, { signal });
  if (!Array.isArray(result.supportedVersions) || !result.supportedVersions.includes(MODERN_VERSION)) {
    throw new RpcError({ code: -32022, message: `The server does not speak MCP ${MODERN_VERSION}.` });
  }
  rpc.isModern = true;
  return result;
};

/** An older server may leave a request that it does not know unanswered. */
const probe: Handshake = async (rpc, capabilities, signal) => {
  const patience = new AbortController();
  const silence = new UtcpError('HTTP_ERROR', 'The server did not answer server/discover.');
  const timer = setTimeout(() => patience.abort(silence), PROBE_MS);
  return discover(rpc, capabilities, AbortSignal.any([signal, patience.signal])).finally(() => clearTimeout(timer));
};

type Connect = (receiver: Receiver) => Transport;

/** The transports and handshakes to try, in order. */
async function waysTo(server: Server, context: ProtocolContext): Promise<[Connect, Handshake[]][]> {
  const { settings } = server;
  const pinned = settings.protocol_era && [settings.protocol_era === 'modern' ? discover : initialize];
  if (settings.transport === 'stdio') {
    const { StdioTransport } = await import('./stdio.js');
    // Some older servers exit at an unknown first request, and starting one twice repeats its side effects.
    return [[(receiver) => new StdioTransport(server, settings, context, receiver), pinned ?? [initialize, discover]]];
  }
  const [{ Endpoint }, { StreamableHttpTransport }, { HttpSseTransport }] = await Promise.all([
    import('./endpoint.js'),
    import('./streamable-http.js'),
    import('./http-sse.js'),
  ]);
  const endpoint = () => new Endpoint(server, settings, context);
  const ways: [Connect, Handshake[]][] = [];
  if (settings.transport !== 'sse') {
    ways.push([
      (receiver) => new StreamableHttpTransport(endpoint(), receiver),
      pinned ?? [probe, initialize, discover],
    ]);
  }
  if (settings.transport !== 'http')
    ways.push([(receiver) => new HttpSseTransport(endpoint(), receiver), [initialize]]);
  return ways;
}

/** Whether the server was reached and did not follow, so that another way may do. */
const isMisunderstanding = (error: unknown) =>
  error instanceof RpcError ||
  (error instanceof UtcpError && error.code === 'HTTP_ERROR' && ![401, 403, 429].includes(error.status ?? 0));

/** Connects to a server of either era. Leaves nothing open if it fails. */
export async function shakeHands(
  server: Server,
  context: ProtocolContext,
  signal: AbortSignal,
  listener: Listener,
): Promise<{ rpc: Rpc; greeting: Greeting }> {
  let telling: unknown;
  for (const [index, [connect, handshakes]] of (await waysTo(server, context)).entries()) {
    signal.throwIfAborted();
    const rpc = new Rpc(connect, listener);
    for (const handshake of handshakes) {
      try {
        const { capabilities, instructions } = await handshake(rpc, capabilitiesFor(server), signal);
        const greeting = {
          capabilities: isRecord(capabilities) ? shallowEnough(capabilities) : {},
          instructions: typeof instructions === 'string' ? instructions : undefined,
        };
        return { rpc, greeting };
      } catch (error) {
        if (!isMisunderstanding(error)) {
          await rpc.transport.close();
          throw error;
        }
        // Most servers know `initialize`, so its failure on the first transport says the most.
        if (index === 0 && (handshake === initialize || !telling)) telling = error;
      }
    }
    await rpc.transport.close();
    // An answer in JSON-RPC, or a fault of the server's own, shows that the transport was the right one.
    if (telling instanceof UtcpError && (telling instanceof RpcError || Number(telling.status) >= 500)) break;
  }
  throw telling;
}
