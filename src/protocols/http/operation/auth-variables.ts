import { namesNeeded } from '../../../engine/manuals/templates.js';
import type { ManualEntry } from '../../../model/template.js';
import { isRecord, type JsonObject } from '../../../model/values.js';
import { findCompatible, missingSecrets } from '../../../openapi/credentials.js';
import { planSchema, type Scheme } from '../../../openapi/plan.js';
import { byPreference, isComplete, isEdited } from './auth.js';

export const namesIn = (value: unknown): string[] => namesNeeded(value, { syntaxAt: () => 'strict' });

/** The lowest number of a scheme, since that one variable serves all its operations. */
export const sharedSuffix = ({ suffixes = [] }: Scheme): string =>
  suffixes.findLast((suffix) => /^_\d+$/.test(suffix)) ?? suffixes[0] ?? '';

export const placeholdersOf = (scheme: Scheme, suffix = sharedSuffix(scheme)): string[] =>
  isComplete(scheme) ? [] : missingSecrets(scheme).map(([, variable]) => variable + suffix);

/** The one of the entry's `tool_headers` that carries a scheme's credential. */
export function fixedHeaderFor(
  { location = 'header', var_name = 'Authorization' }: Scheme,
  { tool_headers = {} }: ManualEntry,
): string | undefined {
  if (location === 'query') return undefined;
  const wanted = location === 'cookie' ? 'cookie' : var_name.toLowerCase();
  return Object.keys(tool_headers).find((name) => name.toLowerCase() === wanted);
}

/** The alternative that the entry itself satisfies, through `auth_tools` and `tool_headers`. */
export const suppliedAlternative = (security: Scheme[][], entry: ManualEntry): Scheme[] | undefined =>
  byPreference(security, entry.auth_tools).find((schemes) =>
    schemes.every((scheme) => findCompatible(entry.auth_tools ?? [], scheme) ?? fixedHeaderFor(scheme, entry)),
  );

export function variablesOf(scheme: Scheme, entry: ManualEntry): string[] {
  if (isComplete(scheme)) return namesIn(scheme);
  const { auth_tools = [], auth } = entry;
  const offered =
    findCompatible(auth_tools, scheme) ?? (scheme.inherit && auth ? findCompatible([auth], scheme) : undefined);
  if (!offered && fixedHeaderFor(scheme, entry)) return [];
  return [...(scheme.inherit ? namesIn(scheme) : []), ...(offered ? namesIn(offered) : placeholdersOf(scheme))];
}

function credentialVariables(template: JsonObject, entry: ManualEntry): string[] {
  const security = planSchema.safeParse(template.openapi).data?.security;
  const auth = isRecord(template.auth) ? template.auth : undefined;
  if (isEdited(auth, security)) return namesIn(auth);
  if (security === undefined) return namesIn(entry.auth_tools?.length ? entry.auth_tools : entry.auth);
  const schemes = suppliedAlternative(security, entry) ?? byPreference(security, entry.auth_tools)[0] ?? [];
  return schemes.flatMap((scheme) => variablesOf(scheme, entry));
}

/** The names of the variables that a converted tool's server and credentials need. */
export function operationVariables(template: JsonObject, entry: ManualEntry): string[] {
  const inUrl = entry.base_url ? [] : namesNeeded(template.url, { syntaxAt: () => 'braced' });
  return [...new Set([...inUrl, ...credentialVariables(template, entry)])];
}
