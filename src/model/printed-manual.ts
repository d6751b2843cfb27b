import { stringifyJson } from './json.js';
import { ANNOTATIONS_KEYWORD, type Manual, type Tool } from './manual.js';
import { type PackedManual, packManual } from './packed-manual.js';
import { selfContained } from './schema.js';

/** Where schemas refer to each other densely, a copy for each tool would take gigabytes. */
const MAX_STANDARD_CHARS = 16 * 2 ** 20;

const standardTool = ({ annotations, binding: _, ...tool }: Tool): Tool => ({
  ...tool,
  inputs: selfContained(tool.inputs),
  outputs: { ...selfContained(tool.outputs), ...(annotations && { [ANNOTATIONS_KEYWORD]: annotations }) },
});

/** A manual with UTCP's own keys alone, since the official SDK refuses any other. One too large for that is packed. */
export function printedManual(manual: Manual): PackedManual {
  const tools: Tool[] = [];
  let chars = 0;
  for (const tool of manual.tools) {
    tools.push(standardTool(tool));
    chars += stringifyJson(tools.at(-1)).length;
    if (chars > MAX_STANDARD_CHARS) return packManual(manual);
  }
  return { ...manual, tools };
}
