import { createLocalJWKSet, errors, type JSONWebKeySet, type JWTVerifyGetKey } from 'jose';
import type { Engine } from '../../../engine/engine.js';
import { readTlsFiles } from '../../../engine/manuals/context.js';
import { Refusal } from '../../../engine/route.js';
import { explain } from '../../../model/errors.js';
import type { JwtConfig } from '../../../model/http-config.js';
import { tryParseJson } from '../../../model/json.js';
import { isRecord, type JsonObject } from '../../../model/values.js';

const FRESH_MS = 10 * 60_000;
/** How long the last keys still serve while the issuer cannot be reached. */
const USABLE_MS = 6 * 60 * 60_000;
/** Anyone can send a token that names an unknown key, so the issuer is asked no more often than this. */
const COOLDOWN_MS = 5000;
const FETCH_TIMEOUT_MS = 5000;
const MAX_DOCUMENT_BYTES = 2 ** 20;

type FetchDocument = (url: string) => Promise<JsonObject>;

/** The places that RFC 8414 and OpenID Connect give an issuer's metadata. */
function metadataUrls(issuer: string): Set<string> {
  const { origin, pathname } = new URL(issuer);
  const path = pathname.replace(/\/$/, '');
  return new Set([
    `${origin}/.well-known/oauth-authorization-server${path}`,
    `${origin}/.well-known/openid-configuration${path}`,
    `${origin}${path}/.well-known/openid-configuration`,
  ]);
}

async function discoverKeysUrl(issuer: string, fetchDocument: FetchDocument): Promise<string> {
  const causes = new Set<string>();
  for (const url of metadataUrls(issuer)) {
    try {
      const { issuer: named, jwks_uri } = await fetchDocument(url);
      if (named === issuer && typeof jwks_uri === 'string') return jwks_uri;
      causes.add(named === issuer ? `${url} has no "jwks_uri".` : `${url} names an issuer that is spelled otherwise.`);
    } catch (error) {
      causes.add(explain(error));
    }
  }
  throw new Error(`${[...causes].join(' ')} Check "issuer", or set "jwks_url".`);
}

/** Fetches the issuer's key set through the engine's network, so that its proxy settings hold. */
export async function keySetFetcher({ runtime }: Engine, config: JwtConfig): Promise<() => Promise<JsonObject>> {
  const { issuer, jwks_url, ca_file } = config;
  const tls = ca_file === undefined ? undefined : await readTlsFiles({ ca_file }, runtime.resolvePath);
  const network = runtime.connections.bind({
    manual: 'the issuer',
    policy: { reach: 'loopback', trusted: new Set(), encryptedOnly: /^https:/i.test(jwks_url ?? issuer) },
    signal: undefined,
    fixedHeaders: undefined,
    callerHeaders: undefined,
    tls: tls && (async () => tls),
    userTokens: undefined,
    timeLeftMs: () => FETCH_TIMEOUT_MS,
    hide: runtime.secrets.add,
    redact: runtime.secrets.redact,
  });
  const fetchDocument: FetchDocument = async (url) => {
    const [headers, signal] = [{ accept: 'application/json' }, AbortSignal.timeout(FETCH_TIMEOUT_MS)];
    const response = await network.request({ url, method: 'GET', headers, signal, repeatable: false });
    const document = tryParseJson(Buffer.from(await response.bytes(MAX_DOCUMENT_BYTES)).toString());
    if (response.status === 200 && isRecord(document)) return document;
    throw new Error(`${url} answered with ${response.status === 200 ? 'no JSON object' : `HTTP ${response.status}`}.`);
  };
  return async () => fetchDocument(jwks_url ?? (await discoverKeysUrl(issuer, fetchDocument)));
}

/** Finds a token's key in a cached copy of the issuer's set. Only a key that is not in it makes a request wait. */
export function cachedKeys(fetchKeySet: () => Promise<JsonObject>, log: Engine['log']): JWTVerifyGetKey {
  let copy: { find: JWTVerifyGetKey; fetchedAt: number } | undefined;
  let fetching: Promise<void> | undefined;
  let triedAt = Number.NEGATIVE_INFINITY;
  let hasFailed = false;
  const age = () => (copy ? performance.now() - copy.fetchedAt : Number.POSITIVE_INFINITY);

  async function fetchNow(): Promise<void> {
    try {
      const find = createLocalJWKSet((await fetchKeySet()) as unknown as JSONWebKeySet);
      [copy, hasFailed] = [{ find, fetchedAt: performance.now() }, false];
    } catch (error) {
      if (!hasFailed) log('error', `The issuer's keys cannot be fetched. ${explain(error)}`);
      hasFailed = true;
    }
    [fetching, triedAt] = [undefined, performance.now()];
  }

  function refresh(): Promise<void> | undefined {
    if (performance.now() - triedAt >= COOLDOWN_MS) fetching ??= fetchNow();
    return fetching;
  }

  return async (header, token) => {
    if (age() > FRESH_MS) void refresh();
    try {
      if (copy && age() < USABLE_MS) return await copy.find(header, token);
    } catch (error) {
      if (!(error instanceof errors.JWKSNoMatchingKey)) throw error;
    }
    await refresh();
    if (copy && !hasFailed) return copy.find(header, token);
    // A 401 would send a user with a good token to sign in again.
    throw new Refusal(503, "The token cannot be checked now. See the bridge's log.", {
      'retry-after': String(COOLDOWN_MS / 1000),
    });
  };
}
