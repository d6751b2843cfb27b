import type { Offer } from '../../engine/upstreams.js';
import type { Tool, ToolAnnotations } from '../../model/manual.js';
import type { JsonSchema } from '../../model/schema.js';
import { isRecord, type JsonObject } from '../../model/values.js';
import { extrasOf } from './extras.js';

const HINTS = ['readOnlyHint', 'destructiveHint', 'idempotentHint', 'openWorldHint'] as const;

const textOr = (value: unknown, fallback: string) => (typeof value === 'string' ? value : fallback);
const schemaOf = (schema: unknown): JsonSchema => (isRecord(schema) ? schema : {});

function annotationsOf({ title, annotations }: JsonObject): ToolAnnotations | undefined {
  const given = isRecord(annotations) ? annotations : {};
  const kept: ToolAnnotations = {};
  const shown = textOr(title, textOr(given.title, ''));
  if (shown) kept.title = shown;
  for (const hint of HINTS) if (typeof given[hint] === 'boolean') kept[hint] = given[hint];
  return Object.keys(kept).length > 0 ? kept : undefined;
}

/** A 2025 server runs such a tool only as a task, whose result is fetched in a second step. */
export const needsTask = ({ execution }: JsonObject): boolean =>
  isRecord(execution) && execution.taskSupport === 'required';

const toolOf = (server: string, listed: JsonObject): Tool => ({
  name: String(listed.name),
  description: textOr(listed.description, ''),
  tags: [],
  inputs: schemaOf(listed.inputSchema),
  outputs: schemaOf(listed.outputSchema),
  annotations: annotationsOf(listed),
  extras: extrasOf(listed),
  binding: { server, tool: listed.name },
});

function resourceTools({ server, tools, resources }: Offer): Tool[] {
  const taken = new Set(tools.map(({ name }) => name));
  return resources.map(({ name, uri, description }) => {
    const wanted = `resource_${textOr(name, String(uri))}`;
    let free = wanted;
    for (let count = 2; taken.has(free); count++) free = `${wanted}_${count}`;
    taken.add(free);
    return {
      name: free,
      description: `Reads the resource ${uri}. ${textOr(description, '')}`.trim(),
      tags: [],
      inputs: { type: 'object', properties: {} },
      outputs: {},
      annotations: { readOnlyHint: true },
      binding: { server, resource: uri },
    };
  });
}

/** A server's tools, under the names that it gave them. */
export const toolsOf = (offer: Offer, withResources: boolean): Tool[] => [
  ...offer.tools.map((listed) => toolOf(offer.server, listed)),
  ...(withResources ? resourceTools(offer) : []),
];
