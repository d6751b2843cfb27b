import { stringifyJson } from '../../model/json.js';
import type { Tool } from '../../model/manual.js';
import { selfContained } from '../../model/schema.js';
import { isRecord, type JsonObject, mapValues, setOwn } from '../../model/values.js';
import type { Secrets } from './secrets.js';

/** What a caller needs in order to call. A secret that is also such a word, as `password` may be, stays here. */
const STRUCTURE = /^(?:name|published_name|type|format|required|dependentRequired|\$ref|\$schema|x-mcp-header)$/;
/** Schemas by name, where a key such as `default` or `type` is no keyword. */
const NAMED_SCHEMAS = /^(?:properties|patternProperties|dependentSchemas|dependencies|\$defs|definitions)$/;
/** Masked, these would ask for a wrong value, or be no pattern. So one that holds a secret is left out. */
const VALUES = /^(?:default|const|enum|examples?|pattern|x-.*|_meta|icons)$/;

function redactNode(node: unknown, secrets: Secrets): unknown {
  if (typeof node === 'string') return secrets.redact(node);
  if (Array.isArray(node)) return node.map((item) => redactNode(item, secrets));
  if (!isRecord(node)) return node;
  const redactNamed = (schema: unknown) => (isRecord(schema) ? redactNode(schema, secrets) : schema);
  const shown: JsonObject = {};
  for (const [key, value] of Object.entries(node)) {
    if (STRUCTURE.test(key)) shown[key] = value;
    else if (NAMED_SCHEMAS.test(key) && isRecord(value)) shown[key] = mapValues(value, redactNamed);
    else if (!VALUES.test(key)) setOwn(shown, key, redactNode(value, secrets));
    else if (!secrets.occurIn(stringifyJson(value))) shown[key] = value;
  }
  return shown;
}

/** Tools or their schemas as callers are shown them: without secrets, and still fit to be called. No templates. */
export const redactTools = <T>(shown: T, secrets: Secrets): T =>
  secrets.isEmpty ? shown : (redactNode(shown, secrets) as T);

/** A text about a tool, such as its TypeScript. One that shows a secret is written again, from the redacted tool. */
export function writeRedacted(tool: Tool, secrets: Secrets | undefined, write: (tool: Tool) => string): string {
  const text = write(tool);
  if (!secrets?.occurIn(text)) return text;
  const { description, tags, inputs, outputs } = tool;
  const shown = { description, tags, inputs: selfContained(inputs), outputs: selfContained(outputs) };
  return write({ ...tool, ...redactTools(shown, secrets) });
}
