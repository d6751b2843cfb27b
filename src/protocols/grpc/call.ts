import type { DescMethod, FileRegistry } from '@bufbuild/protobuf';
import type { CallContext } from '../../engine/protocol.js';
import { UtcpError } from '../../model/errors.js';
import { stringifyJson } from '../../model/json.js';
import { remember } from '../../model/remember.js';
import { MASK } from '../../model/secret-names.js';
import type { JsonObject } from '../../model/values.js';
import { authorityOf } from '../../net/socket/endpoint.js';
import { type Connection, connect } from './connection.js';
import { decodeReply, encodeRequests } from './messages.js';
import { writtenMetadata } from './metadata.js';
import { methodsOf, noReflection, servicesFromFiles, servicesFromServer, unpackRegistry } from './services.js';
import { type GrpcTemplate, originOf } from './template.js';
import { callTool, namesUtcpService, toolCall } from './utcp-service.js';

interface Target {
  method: DescMethod;
  registry: FileRegistry;
}

/** What a manual has learnt about its services. */
const memoryOf = (context: CallContext) =>
  context.keep('grpc descriptions', () => ({
    discovered: new WeakMap<JsonObject, FileRegistry>(),
    written: new Map<string, Target>(),
    close() {},
  }));

function usesUtcpService({ service_name, proto_file }: GrpcTemplate, { tool }: CallContext): boolean {
  if (tool.binding) return tool.binding.method === undefined;
  return service_name ? namesUtcpService(service_name) : proto_file.length === 0;
}

function discoveredTarget(context: CallContext): Target | undefined {
  const { notes } = context.manual;
  const { binding } = context.tool;
  if (!binding || typeof notes?.descriptors !== 'string') return undefined;
  const { discovered } = memoryOf(context);
  const registry = remember(discovered, notes, () => unpackRegistry(String(notes.descriptors)));
  const method = registry.getService(String(binding.service))?.methods.find(({ name }) => name === binding.method);
  return method && { method, registry };
}

const namesOf = (template: GrpcTemplate, { tool: { binding }, localName }: CallContext) => ({
  service_name: binding ? String(binding.service) : template.service_name,
  method_name: binding ? String(binding.method) : (template.method_name ?? localName),
});

/** A tool that was written by hand has its service described at its first call. */
async function writtenTarget(template: GrpcTemplate, context: CallContext, connection: Connection): Promise<Target> {
  const named = { ...template, ...namesOf(template, context) };
  const { written } = memoryOf(context);
  const key = JSON.stringify([authorityOf(named), named.proto_file, named.service_name, named.method_name]);
  const known = written.get(key);
  if (known) return known;
  const found = named.proto_file[0]
    ? await servicesFromFiles(named, context)
    : await servicesFromServer(named, connection);
  if (!found) throw noReflection();
  const [method, rival] = methodsOf(found.services, named.method_name);
  if (!method || rival) {
    throw new UtcpError('INVALID_TEMPLATE', `Several gRPC services have a method "${named.method_name}".`, {
      hint: 'Name one in "service_name".',
    });
  }
  const target = { method, registry: found.registry };
  written.set(key, target);
  return target;
}

async function* decoded({ method, registry }: Target, replies: AsyncIterable<Uint8Array>) {
  for await (const reply of replies) yield decodeReply(method, reply, registry);
}

export async function call(template: GrpcTemplate, args: JsonObject, context: CallContext): Promise<unknown> {
  const connection = await connect(template, context);
  if (usesUtcpService(template, context)) return callTool(connection, toolCall(template, args, context));
  const target = discoveredTarget(context) ?? (await writtenTarget(template, context, connection));
  const { method, registry } = target;
  const path = `/${method.parent.typeName}/${method.name}`;
  const requests = encodeRequests(method, args, registry);
  if (!method.proto.serverStreaming) return decodeReply(method, await connection.single(path, requests), registry);
  return decoded(target, connection.stream(path, requests, template.half_close || !method.proto.clientStreaming));
}

function methodCall(template: GrpcTemplate, args: JsonObject, context: CallContext) {
  const target = discoveredTarget(context);
  // Refuses what the call would refuse.
  if (target) encodeRequests(target.method, args, target.registry);
  const { service_name = '', method_name } = namesOf(template, context);
  return { path: `/${service_name}/${method_name}`, request: args };
}

export function preview(template: GrpcTemplate, args: JsonObject, context: CallContext): string {
  const { path, request } = (usesUtcpService(template, context) ? toolCall : methodCall)(template, args, context);
  const { auth } = template;
  const metadata = writtenMetadata(template);
  if (auth) metadata.set('var_name' in auth ? String(auth.var_name).toLowerCase() : 'authorization', MASK);
  const lines = [...metadata].map(([key, value]) => `${key}: ${value}`);
  return [`gRPC ${originOf(template)}${path}`, ...lines, '', stringifyJson(request)].join('\n');
}
