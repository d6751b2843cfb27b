import { createHash, timingSafeEqual } from 'node:crypto';
import { type Caller, LOCAL_CALLER } from '../../../engine/caller.js';
import type { Engine } from '../../../engine/engine.js';
import { explain } from '../../../model/errors.js';
import type { HttpConfig } from '../../../model/http-config.js';
import { callerWith } from './rights.js';

/** The holder of `metrics_token`, who is no caller. */
export const SCRAPER = 'scraper';
type Holder = Caller | typeof SCRAPER;

interface Wanted {
  /** Where it was written, for messages. */
  place: string;
  read(): Promise<string> | string;
  holder: Holder;
}

export interface Tokens {
  holderOf(token: string): Holder | undefined;
  /** Why each token that was left out is of no use. */
  problems: string[];
}

const digestOf = (text: string) => createHash('sha256').update(text).digest();

export const namesCallers = ({ token, tokens, jwt }: HttpConfig): boolean => (token ?? tokens ?? jwt) !== undefined;

function wantedTokens({ runtime: { settings } }: Engine, hostToken: string | undefined): Wanted[] {
  const { http } = settings.config.bridge;
  const written = (key: string, text: string | undefined, holder: Holder): Wanted[] =>
    text === undefined ? [] : [{ place: `"bridge.http.${key}"`, read: () => settings.partContext.fill(text), holder }];
  // The variable has every right, so it must not lurk beside a config that hands out narrower ones.
  const fromHost =
    hostToken === undefined || namesCallers(http)
      ? []
      : [{ place: 'UTCP_BRIDGE_TOKEN', read: () => hostToken, holder: LOCAL_CALLER }];
  return [
    ...fromHost,
    ...written('token', http.token, LOCAL_CALLER),
    ...written('metrics_token', http.metrics_token, SCRAPER),
    ...Object.entries(http.tokens ?? {}).flatMap(([name, entry]) =>
      written(`tokens.${name}`, entry.token, callerWith(`token:${name}`, [entry])),
    ),
  ];
}

/** The config's fixed tokens, with their variables filled in. A faulty one admits nobody, and costs no other. */
export async function readTokens(engine: Engine, hostToken: string | undefined): Promise<Tokens> {
  const problems: string[] = [];
  const byValue = new Map<string, Wanted[]>();
  for (const wanted of wantedTokens(engine, hostToken)) {
    try {
      const value = await wanted.read();
      if (!/^[!-~]+$/.test(value)) throw new Error('It is empty, or holds a space or a character outside ASCII.');
      engine.secrets.add(value);
      byValue.set(value, [...(byValue.get(value) ?? []), wanted]);
    } catch (error) {
      problems.push(`${wanted.place} cannot be used. ${explain(error)}`);
    }
  }
  const known: { digest: Buffer; holder: Holder }[] = [];
  for (const [value, sharers] of byValue) {
    const [only, second] = sharers;
    if (only && !second) known.push({ digest: digestOf(value), holder: only.holder });
    else problems.push(`${sharers.map(({ place }) => place).join(' and ')} have the same token. Give each its own.`);
  }
  return {
    problems,
    holderOf(token) {
      const given = digestOf(token);
      return known.filter(({ digest }) => timingSafeEqual(digest, given))[0]?.holder;
    },
  };
}
