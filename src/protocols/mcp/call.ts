import type { CallContext, RequestContext } from '../../engine/protocol.js';
import { offersIn, RpcError } from '../../engine/upstreams.js';
import { UtcpError } from '../../model/errors.js';
import { withoutNulls } from '../../model/fields.js';
import { stringifyJson } from '../../model/json.js';
import { McpResult } from '../../model/results.js';
import { assertDepth, isRecord, type JsonObject, toArray } from '../../model/values.js';
import { Catalogue, upstreamOf } from './catalogue.js';
import { redacted } from './redaction.js';
import { headersForArguments } from './routing-headers.js';
import { type McpTemplate, serverNames, settingsOf } from './template.js';
import { needsTask } from './tools.js';
import type { Upstream } from './upstream.js';

/** The server and the tool that a name means. `server` is absent where only the servers' lists can tell. */
function addressOf(template: McpTemplate, { tool, localName }: CallContext): { server?: string; name: string } {
  if (tool.binding) return { server: String(tool.binding.server), name: String(tool.binding.tool) };
  const names = serverNames(template);
  const named = template.single_server ? undefined : names.find((name) => localName.startsWith(`${name}.`));
  if (named !== undefined) return { server: named, name: localName.slice(named.length + 1) };
  return names.length === 1 ? { server: names[0], name: localName } : { name: localName };
}

/** For a tool that a manual describes by hand: the only server, or the first that lists it. */
async function upstreamForWritten(template: McpTemplate, context: CallContext): Promise<Upstream> {
  const written = context.tool.tool_call_template ?? context.manual.entry;
  const { server, name } = addressOf(template, context);
  if (server !== undefined) return upstreamOf(template, server, written, context);
  const names = serverNames(template);
  const listing = names.map(async (candidate) => {
    const upstream = upstreamOf(template, candidate, written, context);
    if (await upstream.hasTool(name, context)) return upstream;
    throw new Error(`"${candidate}" does not list it.`);
  });
  return Promise.any(listing)
    .finally(context.pauseTimeout())
    .catch(({ errors }: AggregateError) => {
      const causes = errors.map((error: Error) => ` ${error.message}`).join('');
      throw new UtcpError('UNKNOWN_TOOL', `No MCP server of the template has a tool "${name}".${causes}`, {
        hint: 'Name the tool in the manual as its server does.',
      });
    });
}

/** Lets the client see a server's protocol error as such. */
const notingFault = (context: RequestContext) => (error: unknown) => {
  if (error instanceof RpcError) context.caller.peer?.noteFault(redacted(error.fault, context));
  throw error;
};

/** What is nested too deeply could not be written to the client, which would then get no answer. */
function bounded(result: JsonObject): JsonObject {
  assertDepth(result, "The MCP server's result");
  return result;
}

/** Some servers write null for a field that they leave out, at which a client refuses the whole result. */
const tidied = ({ content, ...fields }: JsonObject): JsonObject => ({
  ...withoutNulls(fields),
  content: toArray(content).flatMap((block) =>
    isRecord(block) ? [withoutNulls(block)] : typeof block === 'string' ? [{ type: 'text', text: block }] : [],
  ),
});

export async function call(template: McpTemplate, args: JsonObject, context: CallContext): Promise<unknown> {
  const { binding, inputs } = context.tool;
  const upstream = binding
    ? Catalogue.of(template, context).upstream(template, String(binding.server))
    : await upstreamForWritten(template, context);
  if (binding?.resource)
    return upstream
      .request('resources/read', { uri: binding.resource }, context)
      .then(({ contents }) => bounded({ contents }));

  const { name } = addressOf(template, context);
  const offer = upstream.offer ?? offersIn(context.manual.notes).find(({ server }) => server === upstream.name);
  const isTask = offer?.capabilities.tasks && offer.tools.some((tool) => tool.name === name && needsTask(tool));
  const params = isTask ? { name, arguments: args, task: {} } : { name, arguments: args };
  const headers = headersForArguments(inputs, args);
  return new McpResult(
    tidied(await upstream.request('tools/call', params, context, headers).then(bounded, notingFault(context))),
  );
}

export function preview(template: McpTemplate, args: JsonObject, context: CallContext): string {
  const { server, name } = addressOf(template, context);
  const uri = context.tool.binding?.resource;
  const request = uri
    ? `resources/read ${stringifyJson({ uri })}`
    : `tools/call ${stringifyJson({ name, arguments: args })}`;
  if (server === undefined) return `To the MCP server that lists the tool:\n${request}`;
  const settings = settingsOf(template, server);
  const place = settings.transport === 'stdio' ? [settings.command, ...settings.args].join(' ') : settings.url;
  return `To the MCP server "${server}" (${place}):\n${request}`;
}

/** `server` in the parameters picks one of the manual's servers, and is not sent on. */
export async function relay(
  template: McpTemplate,
  method: string,
  { server, ...params }: JsonObject,
  context: RequestContext,
): Promise<JsonObject> {
  const upstream = Catalogue.of(template, context).upstream(template, String(server));
  try {
    if (method === 'prompts/list') await upstream.refresh(['prompts']);
    else if (method === 'resources/list') await upstream.refresh(['resources']);
    else if (method === 'resources/templates/list') await upstream.refresh(['resourceTemplates']);
    else if (method === 'resources/subscribe') await upstream.follow(String(params.uri), context);
    else if (method === 'resources/unsubscribe') await upstream.unfollow(String(params.uri), context);
    else return bounded(await upstream.request(method, params, context));
    return {};
  } catch (error) {
    return notingFault(context)(error);
  }
}
