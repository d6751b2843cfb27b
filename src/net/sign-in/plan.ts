import type { UserAuth } from '../../model/auth.js';
import { UtcpError } from '../../model/errors.js';
import type { HeaderMap } from '../types.js';
import { describeIssuer, describeResource, guessIssuer, type ServerMetadata } from './metadata.js';
import type { Route } from './route.js';

/** One sign-in that a manual asks for. */
export interface Need {
  auth: UserAuth;
  /** An address that takes the token. */
  url: URL;
  /** Every origin that takes it. */
  origins: Set<string>;
  route: Route;
  /** For an MCP server. `isOptional` where no auth is written, so that only the server can tell. */
  mcp?: { headers: HeaderMap; isOptional: boolean } | undefined;
}

/** Where and how to sign in: what the auth says, completed from what the servers publish. */
export interface SignInPlan {
  auth: UserAuth;
  server: ServerMetadata;
  scope: string | undefined;
  resource: string | undefined;
  route: Route;
}

const ENDPOINTS = [
  'token_endpoint',
  'authorization_endpoint',
  'device_authorization_endpoint',
  'revocation_endpoint',
] as const;

const writtenEndpoints = (auth: UserAuth): Partial<ServerMetadata> =>
  Object.fromEntries(ENDPOINTS.flatMap((field) => (auth[field] ? [[field, auth[field]]] : [])));

/** Without `offline_access`, an OpenID provider gives no refresh token. */
function lasting(scope: string | undefined, { scopes_supported }: ServerMetadata): string | undefined {
  if (!scope || !scopes_supported?.includes('offline_access')) return scope;
  return [...new Set([...scope.split(' '), 'offline_access'])].join(' ');
}

/** Some issuers refuse an `offline_access` that they do not list. */
function offered(scope: string, { scopes_supported }: ServerMetadata): string {
  if (scopes_supported?.includes('offline_access') !== false) return scope;
  return scope
    .split(' ')
    .filter((name) => name !== 'offline_access')
    .join(' ');
}

/** `undefined` for an MCP server that asks for no sign-in. */
export async function planSignIn({ auth, url, route, mcp }: Need): Promise<SignInPlan | undefined> {
  const isWritten = Boolean(auth.token_endpoint || auth.issuer);
  const api = mcp || !isWritten ? await describeResource(url, route, mcp?.headers) : undefined;
  if (mcp?.isOptional && !api?.isChallenged && !api?.issuer) return undefined;
  const resource = api?.resource ?? (api?.issuer ? url.origin + url.pathname.replace(/\/$/, '') : undefined);

  if (auth.token_endpoint && !auth.issuer) {
    // A guess is good for further endpoints, but not for refusing a reply that names another issuer.
    const guessed = { ...(await guessIssuer(auth.token_endpoint, route)), issuer: undefined };
    const server = { ...guessed, ...writtenEndpoints(auth), token_endpoint: auth.token_endpoint };
    return { auth, server, scope: auth.scope ?? api?.scope, resource, route };
  }

  // Before MCP had resource metadata, a server was its own issuer.
  const issuer = auth.issuer || api?.issuer || url.origin;
  const found = await describeIssuer(issuer, auth.issuer ? route : (api?.onward ?? route), Boolean(auth.issuer));
  if (!found) {
    throw new UtcpError('AUTH_FAILED', `${issuer} publishes no OAuth metadata, so it is not known where to sign in.`, {
      hint: 'Set "authorization_endpoint", "token_endpoint" and "client_id" in an "oauth2_user" auth. If it takes a key instead, set that in "headers" or "auth".',
    });
  }
  const { metadata, onward } = found;
  const openId = auth.issuer && metadata.scopes_supported?.includes('openid') ? 'openid' : undefined;
  const scope = auth.scope ? offered(auth.scope, metadata) : lasting(api?.scope ?? openId, metadata);
  return { auth, server: { ...metadata, ...writtenEndpoints(auth) }, scope, resource, route: onward };
}
