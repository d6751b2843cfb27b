import type { CallContext } from '../../../engine/protocol.js';
import type { Auth } from '../../../model/auth.js';
import type { ManualEntry } from '../../../model/template.js';
import { findCompatible } from '../../../openapi/credentials.js';
import type { Scheme } from '../../../openapi/plan.js';
import { byPreference, isComplete, isEdited } from './auth.js';
import {
  fixedHeaderFor,
  namesIn,
  placeholdersOf,
  sharedSuffix,
  suppliedAlternative,
  variablesOf,
} from './auth-variables.js';

const MAX_ALTERNATIVES_SHOWN = 4;

/** How a call's credentials came about. */
export interface AuthOutcome {
  /** The template's `auth`, unresolved. */
  written: Auth | undefined;
  security: Scheme[][] | undefined;
  wasSent: boolean;
  /** The entry's headers that looked secret, and so stayed away from another origin. */
  withheld: string[];
}

const keysOf = (names: string[], { variables }: CallContext) =>
  [...new Set(names)].map((name) => variables.keyOf(name)).join(' and ');

function describeScheme(scheme: Scheme, context: CallContext): string {
  const needed = variablesOf(scheme, context.manual.entry);
  const { auth_tools = [] } = context.manual.entry;
  const auth = isComplete(scheme) ? scheme : findCompatible(auth_tools, scheme);
  if (auth?.auth_type === 'oauth2_user' && auth.access_token === undefined)
    return `the "scope" of the sign-in, and run \`${context.network.loginCommand()}\``;
  const header = !auth && fixedHeaderFor(scheme, context.manual.entry);
  if (header) return `the manual's header ${header}`;
  if (needed.length === 0) return isComplete(scheme) ? 'the tool\'s "auth"' : '"auth_tools"';
  const keys = keysOf(needed, context);
  if (needed.join() !== placeholdersOf(scheme).join()) return keys;
  const suffix = sharedSuffix(scheme);
  const [own] = scheme.suffixes ?? [];
  const others = [
    own !== suffix && `${keysOf(placeholdersOf(scheme, own), context)} for this tool alone`,
    scheme.auth_type === 'oauth2' && !scheme.inherit && `a token in ${keysOf([`ACCESS_TOKEN${suffix}`], context)}`,
    scheme.login && `only ${keysOf([`CLIENT_ID${suffix}`], context)}, and run \`${context.network.loginCommand()}\``,
  ].filter(Boolean);
  return others.length > 0 ? `${keys} (or ${others.join('; or ')})` : keys;
}

function mainAdvice({ written, security, wasSent }: AuthOutcome, context: CallContext): string {
  const { name, entry } = context.manual;
  if (security === undefined && !wasSent) {
    return `The document declares no security. Give the credentials as "auth_tools" on the manual "${name}", or with --header.`;
  }
  if (security === undefined || isEdited(written, security)) {
    const keys = keysOf(namesIn(written ?? entry.auth_tools ?? entry.auth), context);
    return keys ? `Check the value of ${keys}.` : "Check the manual's credentials.";
  }
  if (security.length === 0) {
    return 'The document says that this operation needs no credentials. To send some all the same, use "tool_headers" or --header.';
  }
  const supplied = !wasSent && suppliedAlternative(security, entry);
  const ways = (supplied ? [supplied] : byPreference(security, entry.auth_tools))
    .slice(0, MAX_ALTERNATIVES_SHOWN)
    .map((schemes) => schemes.map((scheme) => describeScheme(scheme, context)).join(' and '));
  return `${wasSent || supplied ? 'Check' : 'Set'} ${[...new Set(ways)].join(', or ')}.`;
}

function whyUnused(security: Scheme[][], { auth_tools = [] }: ManualEntry): string | undefined {
  const [scheme] = security[0] ?? [];
  if (!scheme || auth_tools.length === 0 || security.flat().some((each) => findCompatible(auth_tools, each)))
    return undefined;
  const place =
    scheme.auth_type === 'api_key' ? ` with var_name "${scheme.var_name}" and location "${scheme.location}"` : '';
  return `The manual's "auth_tools" was not sent, because this operation takes the auth_type ${scheme.auth_type}${place}.`;
}

/** What to do about a 401 or 403. */
export function adviseOnAuth(outcome: AuthOutcome, context: CallContext): string {
  const { security = [], withheld } = outcome;
  const { entry } = context.manual;
  const headerKeys = keysOf(namesIn([entry.tool_headers, withheld.length === 0 && entry.headers]), context);
  return [
    headerKeys && `Check the value of ${headerKeys}, which the manual's headers use.`,
    mainAdvice(outcome, context),
    whyUnused(security, entry),
    withheld.length > 0 &&
      `The manual's header ${withheld.join(', ')} was not sent, because the API is on another origin than its document. Use "auth_tools" or "base_url".`,
  ]
    .filter(Boolean)
    .join(' ');
}
