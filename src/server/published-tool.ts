import type { Engine } from '../engine/engine.js';
import type { IndexedTool } from '../engine/tool-index.js';
import type { BridgeConfig } from '../model/bridge-config.js';
import type { Tool, ToolAnnotations } from '../model/manual.js';
import { type JsonSchema, selfContained } from '../model/schema.js';
import { shorten } from '../model/text.js';
import { originalSchema, portableSchema } from './schema/index.js';

const MAX_DESCRIPTION_CHARS = 2048;
const MAX_TITLE_CHARS = 120;

/** A tool as `tools/list` gives it. */
export interface PublishedTool {
  name: string;
  title?: string;
  description: string;
  inputSchema: JsonSchema;
  outputSchema?: JsonSchema;
  annotations?: ToolAnnotations;
}

/** Never empty, since some clients refuse a tool without one. */
export const descriptionOf = (tool: Tool): string => tool.description.trim() || `Calls ${tool.name}.`;

export const inputSchemaOf = (tool: Tool, schemas: BridgeConfig['schemas'], maxBytes?: number): JsonSchema =>
  schemas === 'original' ? originalSchema(tool.inputs) : portableSchema(tool.inputs, maxBytes ? { maxBytes } : {});

/** A client refuses any result that differs from an output schema, so one is promised only on request. */
export function outputSchemaOf(tool: Tool, schemas: BridgeConfig['schemas']): JsonSchema | undefined {
  const schema = schemas === 'original' ? selfContained(tool.outputs) : {};
  return Object.keys(schema).length > 0 ? schema : undefined;
}

function titleFrom(localName: string): string {
  const words = localName
    .replace(/([a-z\d])([A-Z])/g, '$1 $2')
    .replace(/[\s_./-]+/g, ' ')
    .trim();
  return words.charAt(0).toUpperCase() + words.slice(1) || localName;
}

export function publishTool(
  { tool, publishedName, localName }: IndexedTool,
  { bridge: { schemas }, secrets }: Engine,
): PublishedTool {
  const { title = titleFrom(localName), ...hints } = tool.annotations ?? {};
  const outputSchema = outputSchemaOf(tool, schemas);
  return {
    name: publishedName,
    title: shorten(title, MAX_TITLE_CHARS),
    // A secret that was cut in two would no longer be found.
    description: shorten(secrets.redact(descriptionOf(tool)), MAX_DESCRIPTION_CHARS),
    inputSchema: inputSchemaOf(tool, schemas),
    ...(outputSchema && { outputSchema }),
    ...(Object.keys(hints).length > 0 && { annotations: hints }),
    ...tool.extras,
  };
}
