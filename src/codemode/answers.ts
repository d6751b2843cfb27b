import { writeRedacted } from '../engine/secrets/in-tools.js';
import type { Secrets } from '../engine/secrets/secrets.js';
import { explain, UtcpError } from '../model/errors.js';
import { parseJson } from '../model/json.js';
import type { Tool } from '../model/manual.js';
import { assertDepth, isRecord, type JsonObject } from '../model/values.js';
import { allInterfaces, toolInterface } from './interfaces.js';
import type { WorkerMessage } from './messages.js';
import { scriptNames } from './names.js';
import { toScriptJson } from './values.js';

/** All that a script can reach. */
export interface ScriptHost {
  readonly tools: readonly Tool[];
  /** Resolves to a plain value. The signal fires when the script ends. */
  call(utcpName: string, args: JsonObject, signal: AbortSignal): Promise<unknown>;
  /** Kept out of the tools' interfaces, where a manual repeats them. */
  readonly secrets?: Secrets;
}

type Ask = Extract<WorkerMessage, { type: 'ask' }>;

function argumentsFor(name: string, json: string): JsonObject {
  const args = parseJson(json) ?? {};
  if (isRecord(args)) return args;
  throw new UtcpError('INVALID_ARGUMENTS', `${name} takes one object of arguments.`, {
    hint: `Call it as ${name}({ name: value }).`,
  });
}

async function valueFor({ question, name, json }: Ask, host: ScriptHost, signal: AbortSignal): Promise<unknown> {
  const { tools, secrets } = host;
  const names = scriptNames(tools);
  if (question === 'members') return [...(names.namespaces.get(name)?.keys() ?? [])];
  if (question === 'interfaces') return allInterfaces(tools, signal, secrets);
  const tool = names.find(name);
  if (question === 'interface')
    return tool ? writeRedacted(tool, secrets, (shown) => toolInterface(shown, names.nameOf(tool))) : null;
  if (!tool) throw new UtcpError('UNKNOWN_TOOL', `No tool is named "${name}".`);
  const args = argumentsFor(name, json);
  assertDepth(args, 'An argument');
  return host.call(tool.name, args, signal);
}

/** The reply to a script's question. A failure is a reply too, which the script gets as an `Error`. */
export async function answer(ask: Ask, host: ScriptHost, mark: string, signal: AbortSignal): Promise<string> {
  try {
    return toScriptJson([ask.id, await valueFor(ask, host, signal)], mark);
  } catch (error) {
    const { code, status } = error instanceof UtcpError ? error : { code: undefined, status: undefined };
    return JSON.stringify([ask.id, null, { message: explain(error), code, status }]);
  }
}
