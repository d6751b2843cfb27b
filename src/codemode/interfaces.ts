import { setImmediate } from 'node:timers/promises';
import { writeRedacted } from '../engine/secrets/in-tools.js';
import type { Secrets } from '../engine/secrets/secrets.js';
import type { Tool } from '../model/manual.js';
import { scriptNames } from './names.js';
import { commentText, typeFor } from './schema-types.js';

const MAX_INTERFACE_CHARS = 12_000;
const MAX_ALL_INTERFACES_CHARS = 8 * 2 ** 20;
const MAX_TAGS_CHARS = 200;
const TOOLS_PER_TURN = 20;

function declaration(name: string, type: string): string {
  const isOneObject = type.startsWith('{\n') && type.indexOf('\n  }') === type.length - 4;
  return isOneObject ? `  interface ${name} ${type}` : `  type ${name} = ${type};`;
}

/** TypeScript for a tool's arguments and result, of about `maxChars` at most. `scriptName` is from `scriptNames`. */
export function toolInterface(tool: Tool, scriptName: string, maxChars = MAX_INTERFACE_CHARS): string {
  const [namespace, member] = scriptName.split('.');
  const input = typeFor(tool.inputs, maxChars * 0.6);
  const output = typeFor(tool.outputs, maxChars * 0.25);
  const notes = [
    commentText(tool.description, Math.floor(maxChars * 0.15)),
    tool.tags.length > 0 && `Tags: ${commentText(tool.tags.join(', '), MAX_TAGS_CHARS)}`,
    !(input.isWhole && output.isWhole) && 'Some detail of these types is left out.',
    `Access as: ${scriptName}(args)`,
  ];
  return [
    `namespace ${namespace} {`,
    declaration(`${member}Input`, input.type === 'any' ? 'Record<string, any>' : input.type),
    declaration(`${member}Output`, output.type),
    '}',
    '/**',
    ...notes.filter(Boolean).map((note) => ` * ${note}`),
    ' */',
  ].join('\n');
}

/** The interfaces of all tools as one text. Other work goes on meanwhile, since thousands take a second or more. */
export async function allInterfaces(tools: readonly Tool[], signal?: AbortSignal, secrets?: Secrets): Promise<string> {
  const names = scriptNames(tools);
  const texts: string[] = [];
  let chars = 0;
  for (const [index, tool] of tools.entries()) {
    if (chars > MAX_ALL_INTERFACES_CHARS) {
      texts.push(`// ${tools.length - index} more tools are left out. __getToolInterface(name) gives any one of them.`);
      break;
    }
    if (index % TOOLS_PER_TURN === TOOLS_PER_TURN - 1) await setImmediate(undefined, { signal });
    const text = writeRedacted(tool, secrets, (shown) => toolInterface(shown, names.nameOf(tool)));
    texts.push(text);
    chars += text.length;
  }
  return texts.join('\n\n');
}
