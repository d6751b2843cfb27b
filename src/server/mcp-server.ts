import type {
  CallToolRequestParams,
  CallToolResult,
  ListToolsResult,
  Prompt,
  ServerCapabilities,
} from '@modelcontextprotocol/server';
import { ProtocolError, ProtocolErrorCode, Server } from '@modelcontextprotocol/server';
import * as z from 'zod';
import type { Caller } from '../engine/caller.js';
import { BRIDGES_KEY, INSTANCE_ID } from '../engine/loops.js';
import { messageOf } from '../model/errors.js';
import { remember } from '../model/remember.js';
import type { Bridge } from './bridge.js';
import { BASE_CAPABILITIES, SERVER_INFO } from './identity.js';
import { Client } from './relay/client.js';
import { attachResources, republish, toProtocolError } from './relay/handlers.js';
import { ParkedCalls } from './relay/parked-calls.js';
import { wantsLog } from './relay/peer.js';
import { withFault, withPlainNumbers } from './relay/tool-results.js';
import { forRevision } from './revisions.js';

interface McpServerOptions {
  /** Whom the server speaks to. Over HTTP, a request's own headers are added to it. */
  caller: Caller;
  /** Whether the server outlives one request, and so tells its client of changes by itself. */
  lasting: boolean;
  /** Whether it is on stdio, where the bridge has no other client. */
  isOnlyClient?: boolean;
}

const WITH_UPSTREAMS: ServerCapabilities = {
  ...BASE_CAPABILITIES,
  prompts: { listChanged: true },
  resources: { listChanged: true, subscribe: true },
  completions: {},
  experimental: { [BRIDGES_KEY]: { ids: [INSTANCE_ID] } },
};

/** A 2026 client brings its answers in a new request, which may get a new server. */
const parkedCalls = new WeakMap<Bridge, ParkedCalls>();

/** The SDK checks each call by itself. Its checked copy is not used, since that loses an argument named `__proto__`. */
const CALL_AS_SENT = { params: z.custom<CallToolRequestParams>() };

const ignore = () => {};

function attachTools(server: Server, bridge: Bridge, client: Client): void {
  const { caller } = client;
  server.setRequestHandler('tools/list', async ({ params }) => {
    const page = await bridge.listTools(caller, params?.cursor).catch((error) => {
      throw new ProtocolError(ProtocolErrorCode.InvalidParams, messageOf(error));
    });
    const ids = bridge.relay.bridgesBehind;
    return (ids.length > 0 ? { ...page, _meta: { [BRIDGES_KEY]: { ids } } } : page) as ListToolsResult;
  });

  server.setRequestHandler('tools/call', CALL_AS_SENT, async ({ name, arguments: args = {} }, context) => {
    const outcome = await client.serve(context, name, async (options, peer) => {
      const result = withFault(await bridge.callTool(name, args, options), peer.fault, client.isModern);
      if (!result.content.some(({ type }) => type === 'resource_link')) return { result };
      const tool = name === 'call_tool' ? String(args.tool_name) : name;
      return {
        result: { ...result, content: (await bridge.relay.republisher()).relink(result.content, tool, caller) },
      };
    });
    if ('resultType' in outcome) return outcome;
    const fitted = forRevision(
      client.isOnlyClient ? outcome.result : withPlainNumbers(outcome.result),
      client.revision,
    );
    return server.projectCallToolResult(fitted as CallToolResult, bridge.outputSchema(name, caller));
  });
}

function attachPrompts(server: Server, bridge: Bridge, client: Client): void {
  const { relay } = bridge;
  server.setRequestHandler('prompts/list', async ({ params }) => {
    const own = bridge.prompts.map(({ name, description, arguments: args }) => ({
      name,
      description,
      arguments: args,
    }));
    if (!relay.isNeeded) return { prompts: own };
    const page = await (await relay.republisher())
      .list('prompts/list', client.caller, params?.cursor)
      .catch((error) => {
        throw toProtocolError(error);
      });
    return { ...page, prompts: [...(params?.cursor === undefined ? own : []), ...(page.prompts as Prompt[])] };
  });

  server.setRequestHandler('prompts/get', async ({ params: { name, arguments: args } }, context) => {
    const own = bridge.prompts.find((prompt) => prompt.name === name);
    if (!own) return republish(relay, client, context, name, (all, options) => all.getPrompt(name, args, options));
    return { messages: [{ role: 'user', content: { type: 'text', text: await own.text(args ?? {}) } }] };
  });
}

/** Tells a lasting client what changes, and notes what it says has changed. Returns the functions that stop this. */
function keepInTouch(server: Server, bridge: Bridge, client: Client): (() => void)[] {
  const { engine, relay } = bridge;
  server.setRequestHandler('logging/setLevel', ({ params }) => {
    client.logLevel = params.level;
    return {};
  });
  server.setNotificationHandler('notifications/roots/list_changed', () => {
    client.rootsRevision++;
  });
  const tell = (method: string, params?: Record<string, unknown>) =>
    void server.notification({ method, params }).catch(ignore);
  return [
    bridge.onListChanged(() => tell('notifications/tools/list_changed')),
    relay.onListChanged((kind) => tell(`notifications/${kind}/list_changed`)),
    // What an upstream says outside any call may still be meant for one client, so only an only client hears it.
    engine.onNotice(({ method, params = {} }) => {
      const isWanted =
        method === 'notifications/message'
          ? wantsLog(client.logLevel, params)
          : method === 'notifications/elicitation/complete';
      if (isWanted && client.isOnlyClient && !client.isModern) tell(method, params);
    }),
  ];
}

/** An SDK server for one client. It only attaches handlers: over HTTP, one may be made for each request. */
export function createMcpServer(bridge: Bridge, { caller, lasting, isOnlyClient = false }: McpServerOptions): Server {
  const { relay } = bridge;
  const hasUpstreams = relay.isNeeded;
  const server = new Server(SERVER_INFO, {
    capabilities: hasUpstreams ? WITH_UPSTREAMS : BASE_CAPABILITIES,
    instructions: bridge.instructions(caller),
  });
  const client = new Client(
    server,
    remember(parkedCalls, bridge, () => new ParkedCalls()),
    caller,
    isOnlyClient,
  );
  attachTools(server, bridge, client);
  attachPrompts(server, bridge, client);
  const stops = [
    ...(hasUpstreams ? [attachResources(server, relay, client)] : []),
    ...(lasting ? keepInTouch(server, bridge, client) : []),
  ];
  server.onclose = () => {
    for (const stop of stops) stop();
  };
  return server;
}
