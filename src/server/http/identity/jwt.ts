import { errors, type JWTPayload, type JWTVerifyGetKey, type JWTVerifyOptions, jwtVerify } from 'jose';
import type { Caller } from '../../../engine/caller.js';
import type { Engine } from '../../../engine/engine.js';
import { Refusal } from '../../../engine/route.js';
import { UtcpError } from '../../../model/errors.js';
import type { JwtConfig } from '../../../model/http-config.js';
import { own, toArray } from '../../../model/values.js';
import { cachedKeys, keySetFetcher } from './issuer-keys.js';
import { callerWith } from './rights.js';

/** Asymmetric ones only: with a shared key, whoever can check a token can also make one. */
const ALGORITHMS = [
  ...['RS', 'PS', 'ES'].flatMap((kind) => [`${kind}256`, `${kind}384`, `${kind}512`]),
  'EdDSA',
  'Ed25519',
];
const CLOCK_TOLERANCE_SECONDS = 5;
const MAX_IDENTITY_CHARS = 255;

/** Why a token is turned away, by the names of RFC 6750. */
export interface Rejection {
  error: 'invalid_token' | 'insufficient_scope';
  description: string;
}

export interface Issuer {
  /** With its variables filled in. */
  config: JwtConfig;
  check(token: string): Promise<Caller | Rejection>;
}

const invalid = (description: string): Rejection => ({ error: 'invalid_token', description });

function whyInvalid(error: unknown): string {
  if (error instanceof errors.JWTExpired) return 'The token has expired.';
  if (error instanceof errors.JOSEAlgNotAllowed) return "The token is not signed with one of the issuer's keys.";
  if (!(error instanceof errors.JWTClaimValidationFailed)) return 'The token is not valid.';
  return `The token's ${error.claim} claim is ${error.reason === 'missing' ? 'missing' : 'not what this bridge expects'}.`;
}

function scopesIn(claims: JWTPayload, claimName: string | undefined): unknown[] {
  if (claimName !== undefined) return toArray(own(claims, claimName));
  const scopes = claims.scope ?? claims.scp;
  return typeof scopes === 'string' ? scopes.split(' ') : toArray(scopes);
}

function callerOf(claims: JWTPayload, { identity_claim, scope_claim, scopes }: JwtConfig): Caller | Rejection {
  const identity = own(claims, identity_claim);
  if (typeof identity !== 'string' || identity === '' || identity.length > MAX_IDENTITY_CHARS) {
    return invalid('The token does not say whose it is.');
  }
  const id = `jwt:${identity}`;
  if (!scopes) return { id, canRegister: false };
  const held = new Set(scopesIn(claims, scope_claim));
  // In the config's order, so that a renewed token gives the very same rights and keeps its session.
  const granted = Object.entries(scopes).flatMap(([name, rights]) => (held.has(name) ? [rights] : []));
  if (granted.length > 0) return callerWith(id, granted);
  return { error: 'insufficient_scope', description: 'The token has no scope that gives rights on this bridge.' };
}

/** A token that names no key may fit several. */
async function verifiedClaims(token: string, keys: JWTVerifyGetKey, options: JWTVerifyOptions): Promise<JWTPayload> {
  try {
    return (await jwtVerify(token, keys, options)).payload;
  } catch (error) {
    if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error;
    for await (const key of error) {
      try {
        return (await jwtVerify(token, key, options)).payload;
      } catch (failure) {
        if (!(failure instanceof errors.JWSSignatureVerificationFailed)) throw failure;
      }
    }
    throw error;
  }
}

function assertUsable({ issuer, audience, jwks_url }: JwtConfig): void {
  const [key, url] = jwks_url === undefined ? ['issuer', issuer] : ['jwks_url', jwks_url];
  if (!/^https?:$/.test(URL.parse(url)?.protocol ?? '')) {
    throw new UtcpError('INVALID_CONFIG', `Its "${key}" must be a whole http or https URL.`);
  }
  if ([issuer, ...audience].includes('')) throw new UtcpError('INVALID_CONFIG', 'Its "issuer" or "audience" is empty.');
}

/** Each engine's latest keys. An edit that leaves their source alone keeps them, even while the issuer is down. */
const latestKeys = new WeakMap<Engine, { source: string; keys: JWTVerifyGetKey }>();

export async function openIssuer(engine: Engine, written: JwtConfig): Promise<Issuer> {
  const { issuer, audience, jwks_url, ca_file } = written;
  const config = {
    ...written,
    ...(await engine.runtime.settings.partContext.fill({ issuer, audience, jwks_url, ca_file })),
  };
  assertUsable(config);
  const source = JSON.stringify([config.issuer, config.jwks_url, config.ca_file]);
  const latest = latestKeys.get(engine);
  const keys = latest?.source === source ? latest.keys : cachedKeys(await keySetFetcher(engine, config), engine.log);
  latestKeys.set(engine, { source, keys });
  const options = {
    issuer: config.issuer,
    audience: config.audience,
    algorithms: ALGORITHMS,
    requiredClaims: ['exp'],
    clockTolerance: CLOCK_TOLERANCE_SECONDS,
  };
  return {
    config,
    async check(token) {
      try {
        return callerOf(await verifiedClaims(token, keys, options), config);
      } catch (error) {
        if (error instanceof Refusal) throw error;
        return invalid(whyInvalid(error));
      }
    },
  };
}
