import { type Exchange, Refusal } from '../../../engine/route.js';
import type { JwtConfig } from '../../../model/http-config.js';
import type { JsonObject } from '../../../model/values.js';
import type { Rejection } from './jwt.js';

// What tells a client where to sign in: RFC 9728's metadata, and RFC 6750's challenges.

export const METADATA_PATH = '/.well-known/oauth-protected-resource';

/** A client checks that the metadata is about the address that it connects to, so each endpoint has its own. */
export const RESOURCE_PATHS = ['', '/mcp', '/sse'];

const SCOPE_NAME = /^[!#-[\]-~]+$/;

/** The values of another claim, such as groups, are nothing that a client could ask for. */
const scopesToAskFor = ({ scopes = {}, scope_claim }: JwtConfig): string[] =>
  scope_claim === undefined ? Object.keys(scopes).filter((name) => SCOPE_NAME.test(name)) : [];

export function resourceMetadata(resource: string, jwt: JwtConfig): JsonObject {
  const scopes = scopesToAskFor(jwt);
  return {
    resource,
    authorization_servers: [jwt.issuer],
    bearer_methods_supported: ['header'],
    ...(scopes.length > 0 && { scopes_supported: scopes }),
  };
}

/** Without a `rejection`, the request had no token at all. */
export function challenge(
  { url, baseUrl }: Pick<Exchange, 'url' | 'baseUrl'>,
  jwt: JwtConfig | undefined,
  rejection?: Rejection,
): Refusal {
  const path = url.pathname.replace(/\/$/, '').replace(/^\/messages$/, '/sse');
  const fields = {
    error: rejection?.error,
    error_description: jwt && rejection?.description,
    scope: jwt && scopesToAskFor(jwt).join(' '),
    resource_metadata: jwt && new URL(baseUrl + METADATA_PATH + (RESOURCE_PATHS.includes(path) ? path : '')).href,
  };
  const parameters = Object.entries(fields).flatMap(([name, value]) => (value ? [` ${name}="${value}"`] : []));
  return new Refusal(
    rejection?.error === 'insufficient_scope' ? 403 : 401,
    rejection?.description ?? 'Send your token as "Authorization: Bearer <token>".',
    { 'www-authenticate': `Bearer${parameters.join(',')}` },
  );
}
