import type { Engine } from '../engine/engine.js';
import type { Tool } from '../model/manual.js';
import { descriptionOf } from '../server/published-tool.js';

/** A tool's name, and the first line of its description. */
export const toolRow = (tool: Tool, { secrets }: Engine): string[] => [
  tool.name,
  ...secrets.redact(descriptionOf(tool)).split('\n', 1),
];
