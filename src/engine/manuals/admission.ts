import { explain, UtcpError } from '../../model/errors.js';
import type { Tool } from '../../model/manual.js';
import { qualifiedName } from '../../model/names.js';
import { type CallTemplate, isBare } from '../../model/template.js';
import { plural } from '../../model/text.js';
import type { Protocol } from '../protocol.js';
import { RESTRICTED_HINT } from '../runtime.js';
import type { LoadedManual } from './loaded-manual.js';
import { allowsType, type Provenance } from './provenance.js';
import { checkUnfilled } from './templates.js';

const MAX_TOOLS_PER_MANUAL = 100_000;

interface Admission {
  /** With their full names. */
  tools: Tool[];
  /** Why each tool that was left out cannot be called, by full name. */
  refused: Map<string, UtcpError>;
  warnings: string[];
}

export function assertModelMayUse({ runtime, registrar }: LoadedManual, type: string): void {
  if (registrar !== 'model' || runtime.settings.config.bridge.allow_register.includes(type)) return;
  throw new UtcpError('NOT_ALLOWED', `A model may not register "${type}" templates.`, {
    hint: 'The user can list the type under "bridge.allow_register" in the config.',
  });
}

/** Throws unless the manual's tools may use this type. Checked at registration and again at each call. */
export function assertTypeAllowed(manual: LoadedManual, provenance: Provenance, type: string): void {
  const { entry } = manual;
  assertModelMayUse(manual, type);
  if (!allowsType(entry, provenance, manual.isSource, type)) {
    const listed = entry.allowed_communication_protocols?.length
      ? entry.allowed_communication_protocols
      : [entry.call_template_type];
    throw new UtcpError(
      'NOT_ALLOWED',
      `The manual "${manual.name}" may use only ${listed.join(', ')}, not "${type}".`,
      {
        hint: `If you trust it, add this to its entry in the config: "allowed_communication_protocols": ${JSON.stringify([...listed, type])}`,
      },
    );
  }
}

export function assertMayRun(manual: LoadedManual, protocol: Protocol, template: CallTemplate): void {
  if (manual.runtime.restricted && protocol.runsCommands?.(template)) {
    throw new UtcpError('NOT_ALLOWED', `The manual "${manual.name}" would run a command.`, { hint: RESTRICTED_HINT });
  }
}

/** A template that holds only the manual's own type stands for the manual's template. */
function ownTemplate({ tool_call_template: template }: Tool, manual: LoadedManual): CallTemplate | undefined {
  return template && isBare(template) && template.call_template_type === manual.entry.call_template_type
    ? undefined
    : template;
}

function inspected(tool: Tool, manual: LoadedManual, protocol: Protocol, warnings: string[]): Tool {
  const template = tool.tool_call_template ?? manual.entry;
  assertMayRun(manual, protocol, template);
  const checked = checkUnfilled(protocol, template, 'Its template');
  const inspection = checked === undefined ? undefined : protocol.inspect?.(checked, tool);
  for (const warning of inspection?.warnings ?? []) warnings.push(`${tool.name}: ${warning}`);
  const told = inspection?.annotations;
  // A model could pass `read_only` by calling its own tool read-only, so there only the template counts.
  if (manual.registrar === 'model' && tool.annotations?.readOnlyHint && !told?.readOnlyHint)
    return { ...tool, annotations: told };
  return told ? { ...tool, annotations: { ...told, ...tool.annotations } } : tool;
}

const HEADERLESS_TYPES = ['cli', 'file', 'text', 'tcp', 'udp', 'direct-call'];

/** An operator who forwards each user's credentials must learn of the tools that run without them. */
function forwardingWarnings(tools: Tool[], { entry }: LoadedManual, protocols: Map<string, Protocol>): string[] {
  if (!entry.forward_headers?.length) return [];
  const names = tools.flatMap(({ name, tool_call_template: template = entry }) => {
    const type = template.call_template_type;
    return HEADERLESS_TYPES.includes(type) || protocols.get(type)?.runsCommands?.(template) ? [name] : [];
  });
  if (names.length === 0) return [];
  return [
    `"forward_headers" cannot reach a command, file or raw socket, so every caller has the same credentials there (${firstNames(names)}). Take the key out, or use a transport that has headers.`,
  ];
}

const firstNames = (names: string[]) => `${names.slice(0, 5).join(', ')}${names.length > 5 ? ', …' : ''}`;

function refusalWarnings(refused: Map<string, UtcpError>): string[] {
  const byReason = new Map<string, string[]>();
  for (const [name, error] of refused) {
    const names = byReason.get(explain(error)) ?? [];
    byReason.set(explain(error), names);
    names.push(name);
  }
  return [...byReason].map(
    ([reason, names]) => `${plural(names.length, 'tool')} left out (${firstNames(names)}): ${reason}`,
  );
}

/** Decides which of the tools that discovery found the manual gets. A refused tool costs no other. */
export async function admit(found: readonly Tool[], manual: LoadedManual, provenance: Provenance): Promise<Admission> {
  const admitted = new Map<string, Tool>();
  const refused = new Map<string, UtcpError>();
  const warnings: string[] = [];
  const protocols = new Map<string, Protocol>();
  if (found.length > MAX_TOOLS_PER_MANUAL) warnings.push(`Only its first ${MAX_TOOLS_PER_MANUAL} tools are kept.`);

  for (const candidate of found.slice(0, MAX_TOOLS_PER_MANUAL)) {
    const name = qualifiedName(manual.name, candidate.name);
    if (admitted.has(name)) {
      warnings.push(`Two tools are named "${candidate.name}". The second was left out: rename it.`);
      continue;
    }
    const tool = { ...candidate, name, tool_call_template: ownTemplate(candidate, manual) };
    const type = (tool.tool_call_template ?? manual.entry).call_template_type;
    try {
      assertTypeAllowed(manual, provenance, type);
      const protocol = protocols.get(type) ?? (await manual.runtime.registry.protocol(type));
      protocols.set(type, protocol);
      // What our own converter wrote needs no second look, and a large document has thousands of tools.
      admitted.set(name, provenance.converted ? tool : inspected(tool, manual, protocol, warnings));
    } catch (error) {
      refused.set(name, error instanceof UtcpError ? error : new UtcpError('INVALID_TEMPLATE', explain(error)));
    }
  }
  const tools = [...admitted.values()];
  const unforwarded = forwardingWarnings(tools, manual, protocols);
  return { tools, refused, warnings: [...refusalWarnings(refused), ...unforwarded, ...warnings] };
}
