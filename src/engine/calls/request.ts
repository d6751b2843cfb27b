import { UtcpError } from '../../model/errors.js';
import { stringifyJson } from '../../model/json.js';
import type { Tool } from '../../model/manual.js';
import { remember } from '../../model/remember.js';
import type { CallTemplate, ManualEntry } from '../../model/template.js';
import { own } from '../../model/values.js';
import { lowerCased } from '../../net/headers.js';
import type { AddressPolicy } from '../../net/policy.js';
import type { HeaderMap } from '../../net/types.js';
import type { Caller, CallOptions, Progress } from '../caller.js';
import type { Deadline } from '../deadline.js';
import { assertMayRun, assertTypeAllowed } from '../manuals/admission.js';
import { protocolContext } from '../manuals/context.js';
import type { LoadedManual } from '../manuals/loaded-manual.js';
import { endpointsIn, policyFor } from '../manuals/provenance.js';
import { checkTemplate, fillTemplate } from '../manuals/templates.js';
import type { Settings } from '../parts/settings.js';
import type { Protocol, RequestContext } from '../protocol.js';
import { secretsIn } from '../secrets/in-templates.js';
import { Secrets } from '../secrets/secrets.js';
import type { Scope } from '../variables/scope.js';

const DEFAULT_CALL_TIMEOUT_MS = 30_000;

/** A template that is ready to use, with all that follows from it and from its manual's entry. */
export interface Prepared {
  protocol: Protocol;
  template: unknown;
  variables: Scope;
  policy: AddressPolicy;
  fixedHeaders: HeaderMap | undefined;
  mayReadFiles: boolean;
}

const tokenUrlsOf = ({ auth, auth_tools = [] }: ManualEntry) =>
  [auth, ...auth_tools].flatMap((one) => one?.token_url ?? one?.token_endpoint ?? one?.issuer ?? []);

/** The entry's addresses that apply to every tool. A variable missing there fails only the calls that need it. */
async function entryEndpoints(manual: LoadedManual): Promise<string[]> {
  const { base_url } = manual.entry;
  const fill = (url: unknown) =>
    manual
      .entryScope()
      .fill({ url }, 'url')
      .catch(() => ({}));
  const filled = await Promise.all([...(base_url ? [base_url] : []), ...tokenUrlsOf(manual.entry)].map(fill));
  return filled.flatMap((fields) => [...endpointsIn(fields)]);
}

/** What has no variable stays as it is until the config changes. A manual that changes has new tools. */
const unchanging = new WeakMap<Settings, WeakMap<Tool, Prepared>>();

/** Checks that a template may be used, fills in its variables and checks it. Without a tool, it is the manual's. */
export async function prepare(manual: LoadedManual, tool: Tool | undefined): Promise<Prepared> {
  const kept = remember(unchanging, manual.runtime.settings, () => new WeakMap());
  const known = tool && kept.get(tool);
  if (known) return known;
  const prepared = await prepareAnew(manual, tool);
  if (tool && !mentionsVariable(manual, tool, prepared.protocol)) kept.set(tool, prepared);
  return prepared;
}

function mentionsVariable({ entry }: LoadedManual, tool: Tool, protocol: Protocol): boolean {
  const template = tool.tool_call_template ?? entry;
  const modes = protocol.variableModes?.(template);
  const filled = Object.entries(template).filter(([field]) => own(modes, field) !== 'verbatim');
  return stringifyJson([filled, entry.base_url, entry.tool_headers, tokenUrlsOf(entry)]).includes('$');
}

async function prepareAnew(manual: LoadedManual, tool: Tool | undefined): Promise<Prepared> {
  const { entry, provenance } = manual;
  const written: CallTemplate = tool?.tool_call_template ?? entry;
  assertTypeAllowed(manual, provenance, written.call_template_type);
  const protocol = await manual.runtime.registry.protocol(written.call_template_type);
  assertMayRun(manual, protocol, written);

  const isOperators = written === entry || entry.tools !== undefined;
  const variables = isOperators ? manual.entryScope() : manual.toolScope();
  const filled = await fillTemplate(written, variables, protocol, tool);
  const trusted = new Set([...(isOperators ? endpointsIn(filled) : []), ...(await entryEndpoints(manual))]);
  const { tool_headers } = entry;
  return {
    protocol,
    template: checkTemplate(protocol, filled, `The template of "${tool?.name ?? manual.name}"`),
    variables,
    policy: policyFor(provenance, trusted),
    fixedHeaders: tool_headers && lowerCased((await manual.entryScope().fill({ tool_headers })).tool_headers),
    // A model can register a `file` tool only where the operator allows that type.
    mayReadFiles:
      provenance.origin === 'model' ? protocol.type === 'file' : isOperators || provenance.origin === 'local',
  };
}

export function startClock(
  deadline: Deadline,
  manual: LoadedManual,
  { protocol, template }: Prepared,
  tool?: Tool,
): void {
  const { timeout } = manual.runtime.settings.config.bridge;
  const ownMs = protocol.timeout?.(template, tool);
  const limitMs = ownMs ?? (timeout && timeout * 1000) ?? protocol.defaultTimeouts?.call ?? DEFAULT_CALL_TIMEOUT_MS;
  deadline.start(limitMs, () => {
    const place =
      ownMs === undefined
        ? '"timeout" on its template, or "bridge.timeout" in the config'
        : '"timeout" on its template';
    return new UtcpError(
      'TIMEOUT',
      `"${tool?.name ?? manual.name}" did not finish within its timeout of ${limitMs / 1000} s.`,
      {
        hint: `It may have had its effect all the same. To allow more time, set ${place}.`,
      },
    );
  });
}

/** The incoming headers that the manual names. No others are passed on. */
function forwardedHeaders({ entry }: LoadedManual, caller: Caller): [name: string, value: string][] {
  return (entry.forward_headers ?? []).flatMap((written) => {
    const name = written.toLowerCase();
    const value = caller.headers?.[name];
    return typeof value === 'string' ? [[name, value]] : [];
  });
}

/**
 * The manual's secrets, and those that this caller forwards. The latter count for its own call alone:
 * otherwise any caller could have a text of its choice blanked in everyone's results.
 */
export function secretsOfCall(manual: LoadedManual, caller: Caller): Secrets {
  if (!manual.entry.forward_headers) return manual.secrets;
  const secrets = new Secrets(manual.secrets);
  for (const [name, value] of forwardedHeaders(manual, caller)) {
    for (const secret of secretsIn(value, ['headers', name], undefined)) secrets.add(secret);
  }
  return secrets;
}

interface RequestInput extends Pick<CallOptions, 'onProgress'> {
  caller: Caller;
  /** Those of the call itself, such as its trace. */
  headers: HeaderMap;
  secrets: Secrets;
}

export function requestContext(
  manual: LoadedManual,
  prepared: Prepared,
  deadline: Deadline,
  { caller, headers, secrets, onProgress }: RequestInput,
): RequestContext {
  const { variables, policy, fixedHeaders, mayReadFiles } = prepared;
  const callerHeaders = [...Object.entries(headers), ...forwardedHeaders(manual, caller)];
  const input = {
    deadline,
    variables,
    policy,
    fixedHeaders,
    mayReadFiles,
    secrets,
    callerHeaders: callerHeaders.length > 0 ? Object.fromEntries(callerHeaders) : undefined,
  };
  const progress = (report: Progress) => {
    if (deadline.aborted) return;
    onProgress?.(report.message ? { ...report, message: secrets.redact(report.message) } : report);
  };
  return Object.assign(protocolContext(manual, input), {
    caller,
    progress: onProgress && progress,
    pauseTimeout: deadline.pause,
  });
}
