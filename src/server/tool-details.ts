import type { Engine } from '../engine/engine.js';
import { maskTemplate } from '../engine/secrets/in-templates.js';
import { redactTools } from '../engine/secrets/in-tools.js';
import type { IndexedTool } from '../engine/tool-index.js';
import { selfContained } from '../model/schema.js';
import { type JsonObject, mapStrings } from '../model/values.js';
import { descriptionOf } from './published-tool.js';
import { portableSchema } from './schema/index.js';

const MIN_INPUT_BYTES = 20 * 1024;
const MAX_OUTPUT_BYTES = 6 * 1024;

/** What `tool_info` and the `info` command show: the whole tool, with its template unresolved and masked. */
export function toolDetails({ tool, manual, publishedName }: IndexedTool, engine: Engine): JsonObject {
  const { tools: _inline, content: _manual, ...entry } = manual.entry;
  const isOriginal = engine.bridge.schemas === 'original';
  const outputs = selfContained(tool.outputs);
  const isSmall = isOriginal || JSON.stringify(outputs).length <= MAX_OUTPUT_BYTES;
  const maxBytes = Math.max(MIN_INPUT_BYTES, engine.bridge.max_result_chars * 0.7);
  const details = {
    name: tool.name,
    published_name: publishedName,
    description: descriptionOf(tool),
    tags: tool.tags,
    annotations: tool.annotations,
    inputs: isOriginal ? selfContained(tool.inputs) : portableSchema(tool.inputs, { maxBytes }),
    outputs: isSmall ? outputs : outlineOf(tool.outputs),
  };
  const template = mapStrings(maskTemplate(tool.tool_call_template ?? entry), manual.secrets.redact);
  return { ...redactTools(details, manual.secrets), tool_call_template: template };
}

/** An output may be of any type, so it is shortened as the one field of an object. */
function outlineOf({ $defs, ...outputs }: JsonObject): unknown {
  const wrapped = portableSchema(
    { type: 'object', properties: { result: outputs }, $defs },
    { maxBytes: MAX_OUTPUT_BYTES, keepReadOnly: true },
  );
  return (wrapped.properties as JsonObject).result;
}
