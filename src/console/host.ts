import type { Engine } from '../engine/engine.js';
import type { IndexedTool } from '../engine/tool-index.js';
import type { JsonSchema } from '../model/schema.js';
import type { JsonObject } from '../model/values.js';

export interface McpContent {
  content: unknown;
  structuredContent?: unknown;
  isError?: boolean;
}

/** The parts of the server that the console needs, since it may not import them. */
export interface Host {
  engine: Engine;
  /** The whole tool, with no secret in it. */
  details(entry: IndexedTool): JsonObject;
  portableSchema(inputs: JsonSchema, options: { maxBytes: number }): JsonSchema;
  /** What the engine gave, as an MCP client would get it. */
  toContent(result: unknown): McpContent;
}
