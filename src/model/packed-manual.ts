import type { Manual, Tool } from './manual.js';
import type { JsonSchema } from './schema.js';
import { isRecord, type JsonObject } from './values.js';

/** A manual ready for `JSON.stringify`: the definitions that its tools share stand once, at the top. */
export interface PackedManual extends Manual {
  $defs?: JsonObject;
}

function sharedDefinitions(tools: Tool[]): JsonObject | undefined {
  const seen = new Set<JsonObject>();
  for (const { $defs } of tools.flatMap((tool) => [tool.inputs, tool.outputs])) {
    if (!isRecord($defs)) continue;
    if (seen.has($defs)) return $defs;
    seen.add($defs);
  }
  return undefined;
}

const mapSchemas = (tools: Tool[], change: (schema: JsonSchema) => JsonSchema): Tool[] =>
  tools.map((tool) => ({ ...tool, inputs: change(tool.inputs), outputs: change(tool.outputs) }));

export function packManual(manual: Manual): PackedManual {
  const shared = sharedDefinitions(manual.tools);
  if (!shared) return manual;
  const strip = (schema: JsonSchema) => {
    const { $defs, ...rest } = schema;
    return $defs === shared ? rest : schema;
  };
  return { ...manual, tools: mapSchemas(manual.tools, strip), $defs: shared };
}

/** Gives freshly parsed tools their shared definitions, which are read only when a schema's `$defs` is. */
export function shareDefinitionsLazily(tools: Tool[], read: () => JsonObject): void {
  let $defs: JsonObject | undefined;
  const get = () => {
    $defs ??= read();
    return $defs;
  };
  for (const schema of tools.flatMap((tool) => [tool.inputs, tool.outputs])) {
    if (!Object.hasOwn(schema, '$defs')) Object.defineProperty(schema, '$defs', { enumerable: true, get });
  }
}

/** Undoes `packManual` for data that we stored ourselves. Documents from outside go through `parseManual`. */
export function unpackManual({ $defs, ...manual }: PackedManual): Manual {
  if (!$defs) return manual;
  return { ...manual, tools: mapSchemas(manual.tools, (schema) => ({ $defs, ...schema })) };
}
