import type { LoadedManual } from '../../engine/manuals/loaded-manual.js';
import { serversIn } from '../../engine/upstreams.js';
import { UtcpError } from '../../model/errors.js';
import type { Tool } from '../../model/manual.js';
import { plural } from '../../model/text.js';
import { isRecord, toArray } from '../../model/values.js';
import { terminalConfirm } from '../ask.js';
import { plainText } from '../terminal.js';

const typeOf = (tool: Tool) => tool.tool_call_template?.call_template_type;

/** What a tool would run, as its template has it. Variables are shown too, since some make a shell run other code. */
function commandOf({ tool_call_template: template }: Tool): string {
  const settings = (env: unknown) => Object.entries(isRecord(env) ? env : {}).map((pair) => pair.join('='));
  const lines = (step: unknown) =>
    isRecord(step)
      ? [...settings(step.env), [step.command ?? step.command_name ?? step.url, step.args].flat().join(' ').trim()]
      : [String(step)];
  const servers = Object.values(serversIn(template ?? {}));
  const steps = servers.length > 0 ? servers : toArray(template?.commands ?? template);
  return [...settings(template?.env_vars), ...steps.flatMap(lines)].join('\n');
}

async function mayRunCommands(manual: LoadedManual, tools: readonly Tool[], yes: boolean): Promise<boolean> {
  if (yes) return true;
  // Nothing is cut short: the end of a command matters as much as its start.
  const commands = tools.map((tool) => `  ${tool.name}\n${commandOf(tool).trim().replace(/^/gm, '      ')}`);
  const facts = [
    `"${manual.name}" has ${plural(tools.length, 'tool')} that can run commands on this machine:`,
    ...commands,
    ...(manual.origin === 'fetched' ? ['Its server can change these commands at any time, without asking again.'] : []),
  ].join('\n');
  const confirm = terminalConfirm();
  if (!confirm) {
    throw new UtcpError('NOT_ALLOWED', facts, {
      hint: 'Nothing was added. To allow them, run this at a terminal or add --yes.',
    });
  }
  process.stderr.write(`${plainText(facts)}\n`);
  return confirm(`Allow "${manual.name}" to run commands?`);
}

/**
 * Lets a manual on trial use the types that its tools use, and those that run commands only after a yes.
 * Returns the list for its entry, or `undefined` where it needs none.
 */
export async function allowProtocols(manual: LoadedManual, yes: boolean): Promise<string[] | undefined> {
  const { catalogue, entry, runtime } = manual;
  if (!catalogue || catalogue.provenance.converted) return undefined;
  const { tools } = catalogue.manual;
  const [harmless, running]: [string[], string[]] = [[], []];
  for (const type of new Set(tools.map(typeOf))) {
    // A fetched manual reads no local file, whatever its entry lists.
    if (!type || type === entry.call_template_type || (type === 'file' && manual.origin !== 'local')) continue;
    const protocol = await runtime.registry.protocol(type).catch(() => undefined);
    if (protocol) (protocol.runsCommands ? running : harmless).push(type);
  }
  const commands = tools.filter((tool) => running.includes(typeOf(tool) ?? ''));
  const granted = commands.length > 0 && (await mayRunCommands(manual, commands, yes)) ? running : [];
  if (harmless.length + granted.length === 0) return undefined;

  const usesOwnType = tools.some((tool) => (typeOf(tool) ?? entry.call_template_type) === entry.call_template_type);
  const allowed = [...(usesOwnType ? [entry.call_template_type] : []), ...harmless, ...granted];
  manual.entry = { ...entry, allowed_communication_protocols: allowed };
  await manual.accept({ ...catalogue });
  return allowed;
}
