import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { Refusal } from '../../engine/route.js';
import { matchesGlob } from '../../model/glob.js';
import type { HttpConfig } from '../../model/http-config.js';

export const isLoopbackHost = (host: string): boolean => /^(?:localhost|127(?:\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);

type Allowances = Pick<HttpConfig, 'public_url' | 'allowed_hosts' | 'allowed_origins'>;

function isAllowedHost(name: string, boundHost: string, { public_url, allowed_hosts }: Allowances): boolean {
  if (isLoopbackHost(name) || name === URL.parse(public_url ?? '')?.hostname) return true;
  if (allowed_hosts.some((pattern) => matchesGlob(name, pattern.toLowerCase().replace(/:\d+$/, '')))) return true;
  // DNS rebinding needs a name of the attacker's own. A literal address, or this machine's name, is none.
  const isOurs =
    isIP(name.replace(/^\[|\]$/g, '')) !== 0 || [boundHost, hostname()].some((ours) => ours.toLowerCase() === name);
  return isOurs && !isLoopbackHost(boundHost);
}

/** Refuses a request that a web page could have aimed at us. Returns the origin that may read the answer, if any. */
export function checkHostAndOrigin(
  { host, origin }: IncomingHttpHeaders,
  boundHost: string,
  allowances: Allowances,
): string | undefined {
  const name = /^(\[[\da-f:.]+\]|[\w.-]+)(?::\d{1,5})?$/i.exec(host ?? '')?.[1]?.toLowerCase();
  if (!name || !isAllowedHost(name, boundHost, allowances)) {
    throw new Refusal(403, 'The Host header is not allowed. To allow it, list it under "bridge.http.allowed_hosts".');
  }
  if (origin === undefined) return undefined;
  if (allowances.allowed_origins.some((pattern) => matchesGlob(origin, pattern.replace(/\/$/, '')))) return origin;
  const from = URL.parse(origin);
  const isOwn = from?.host === host?.toLowerCase() || origin === URL.parse(allowances.public_url ?? '')?.origin;
  if (isOwn || (from && isLoopbackHost(from.hostname) && isLoopbackHost(boundHost))) return undefined;
  throw new Refusal(403, 'The Origin header is not allowed. To allow it, list it under "bridge.http.allowed_origins".');
}
