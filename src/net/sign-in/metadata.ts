import * as z from 'zod';
import { UtcpError } from '../../model/errors.js';
import type { HeaderMap, HttpRequest } from '../types.js';
import { fieldsOf, noAnswer } from './replies.js';
import type { Route } from './route.js';

const METADATA_TIMEOUT_MS = 10_000;
const MAX_GUESSED_PATH_SEGMENTS = 4;

const text = z.string().optional().catch(undefined);
const texts = z.array(z.string()).optional().catch(undefined);

const resourceSchema = z.object({
  resource: text,
  authorization_servers: z.tuple([z.string()], z.string()),
  scopes_supported: texts,
});

const serverSchema = z.object({
  issuer: text,
  token_endpoint: z.string(),
  authorization_endpoint: text,
  device_authorization_endpoint: text,
  registration_endpoint: text,
  revocation_endpoint: text,
  scopes_supported: texts,
  code_challenge_methods_supported: texts,
  token_endpoint_auth_methods_supported: texts,
  authorization_response_iss_parameter_supported: z.boolean().optional().catch(undefined),
});

export type ServerMetadata = z.output<typeof serverSchema>;

/** A document, and the route for the addresses in it. */
interface Found<T> {
  metadata: T;
  onward: Route;
}

/** What a protected resource says of itself (RFC 9728). */
interface ProtectedResource {
  /** Whether it answered 401. */
  isChallenged: boolean;
  issuer?: string | undefined;
  resource?: string | undefined;
  scope?: string | undefined;
  onward: Route;
}

const withoutEndSlash = (address: string) => address.replace(/\/$/, '');

export function webUrl(address: string, what: string): URL {
  const url = URL.parse(address);
  if (url?.protocol === 'http:' || url?.protocol === 'https:') return url;
  throw new UtcpError('NOT_ALLOWED', `The ${what} ${JSON.stringify(address.slice(0, 200))} is no http or https URL.`);
}

/** One request about metadata, within its time limit. */
function visit(route: Route, request: HttpRequest) {
  const signal = AbortSignal.timeout(METADATA_TIMEOUT_MS);
  return route.visit({ ...request, repeatable: false, signal }).catch((error) => {
    throw signal.aborted ? noAnswer(request.url, METADATA_TIMEOUT_MS) : error;
  });
}

async function firstDocument<T>(urls: string[], schema: z.ZodType<T>, route: Route): Promise<Found<T> | undefined> {
  for (const url of new Set(urls)) {
    const { response, onward } = await visit(route, { url, method: 'GET', headers: { accept: 'application/json' } });
    if (response.status !== 200) response.discard();
    else {
      const metadata = schema.safeParse(await fieldsOf(response).catch(() => undefined)).data;
      if (metadata) return { metadata, onward };
    }
  }
  return undefined;
}

/** One parameter of a `WWW-Authenticate` header. */
export function challengeParameter(challenge: string, name: string): string | undefined {
  for (const [, key, quoted, bare] of challenge.matchAll(/(?<![\w-])([\w-]+) ?= ?(?:"((?:[^"\\]|\\.)*)"|([^\s,]+))/g)) {
    if (key?.toLowerCase() === name) return quoted?.replace(/\\(.)/g, '$1') ?? bare;
  }
  return undefined;
}

/** An MCP server tells in a 401 where its metadata is. A ping opens no session where none is asked for. */
async function challengeOf({ href: url }: URL, headers: HeaderMap, route: Route) {
  const ask = async (method: string, more: HeaderMap, body?: string) => {
    const answer = await visit(route, { url, method, headers: { ...headers, ...more }, body });
    answer.response.discard();
    return answer;
  };
  const posted = await ask(
    'POST',
    { accept: 'application/json, text/event-stream', 'content-type': 'application/json' },
    JSON.stringify({ jsonrpc: '2.0', id: 0, method: 'ping' }),
  );
  return [404, 405].includes(posted.response.status) ? ask('GET', { accept: 'text/event-stream' }) : posted;
}

/** `mcpHeaders` are given for an MCP server. Any other address is never requested itself: that might run a tool. */
export async function describeResource(url: URL, route: Route, mcpHeaders?: HeaderMap): Promise<ProtectedResource> {
  const { response, onward = route } = (mcpHeaders && (await challengeOf(url, mcpHeaders, route))) ?? {};
  const isChallenged = response?.status === 401;
  const challenge = response?.headers['www-authenticate'] ?? '';
  const named = URL.parse(challengeParameter(challenge, 'resource_metadata') ?? '');
  const wellKnown = `${url.origin}/.well-known/oauth-protected-resource`;
  const urls = [...(named ? [named.href] : []), wellKnown + withoutEndSlash(url.pathname), wellKnown];
  const found = await firstDocument(urls, resourceSchema, onward);
  const scope = challengeParameter(challenge, 'scope') || found?.metadata.scopes_supported?.join(' ') || undefined;
  if (!found) return { isChallenged, scope, onward };

  const { resource, authorization_servers } = found.metadata;
  const claimed = URL.parse(resource ?? url.href);
  // Otherwise a server could have us fetch, and hand it, a token that is meant for another.
  if (claimed?.origin !== url.origin) {
    throw new UtcpError('NOT_ALLOWED', `${url.origin} asks for a token that is meant for ${resource}.`, {
      hint: 'If that is its real address, use it as the "url".',
    });
  }
  return { isChallenged, issuer: authorization_servers[0], resource, scope, onward: found.onward };
}

function metadataUrls({ origin, pathname }: URL): string[] {
  const path = withoutEndSlash(pathname);
  const names = ['oauth-authorization-server', 'openid-configuration'];
  return [
    ...names.map((name) => `${origin}/.well-known/${name}${path}`),
    ...names.toReversed().map((name) => `${origin}${path}/.well-known/${name}`),
  ];
}

/**
 * An issuer's metadata (RFC 8414, or OpenID's). `issuer` may also be the address of the document itself.
 * One that a server named, and not the auth, is held to that name. It could otherwise send the user to an honest
 * issuer, and have the code brought to its own token endpoint.
 */
export async function describeIssuer(
  issuer: string,
  route: Route,
  isWritten: boolean,
): Promise<Found<ServerMetadata> | undefined> {
  const url = webUrl(issuer, 'issuer');
  const isDocument = url.pathname.includes('/.well-known/');
  const found = await firstDocument(isDocument ? [url.href] : metadataUrls(url), serverSchema, route);
  if (!found || (isWritten && (isDocument || found.metadata.issuer === undefined))) return found;
  found.metadata.issuer ??= issuer;
  const claimed = found.metadata.issuer;
  // A multi-tenant issuer names itself with another path. Another origin is another party.
  if (URL.parse(claimed)?.origin === url.origin) return found;
  throw new UtcpError('NOT_ALLOWED', `The metadata of ${issuer} is that of another issuer, ${claimed}.`, {
    hint: 'If you trust that one, set it as "issuer" in the auth.',
  });
}

/** The metadata of the server that has this token endpoint, where it publishes some under a path above that. */
export async function guessIssuer(tokenEndpoint: string, route: Route): Promise<ServerMetadata | undefined> {
  const { origin, pathname } = webUrl(tokenEndpoint, 'token endpoint');
  const segments = pathname.split('/').slice(0, -1).slice(0, MAX_GUESSED_PATH_SEGMENTS);
  const schema = serverSchema.extend({ token_endpoint: z.literal(tokenEndpoint) });
  const guesses = segments.map((_, last) => {
    const urls = metadataUrls(new URL(origin + segments.slice(0, last + 1).join('/')));
    return firstDocument(urls, schema, route).catch(() => undefined);
  });
  return (await Promise.all(guesses)).find((found) => found)?.metadata;
}
