import { type Caller, LOCAL_CALLER } from '../../engine/caller.js';
import type { Engine } from '../../engine/engine.js';
import { type Exchange, Refusal, type Route, sendJson } from '../../engine/route.js';
import { explain, UtcpError } from '../../model/errors.js';
import type { Issuer, Rejection } from './identity/jwt.js';
import { challenge, METADATA_PATH, RESOURCE_PATHS, resourceMetadata } from './identity/protected-resource.js';
import { namesCallers, readTokens, SCRAPER, type Tokens } from './identity/tokens.js';

type Incoming = Pick<Exchange, 'request' | 'url' | 'baseUrl'>;

/** Who may come in, under one state of the config. */
interface Access extends Tokens {
  issuer: Issuer | undefined;
}

const UNKNOWN_TOKEN: Rejection = { error: 'invalid_token', description: "The token is not one of this bridge's." };

const tokenOf = ({ request }: Incoming) => /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1];

async function readAccess(engine: Engine, hostToken: string | undefined): Promise<Access> {
  const { jwt } = engine.bridge.http;
  const tokens = await readTokens(engine, hostToken);
  try {
    return { ...tokens, issuer: jwt && (await (await import('./identity/jwt.js')).openIssuer(engine, jwt)) };
  } catch (error) {
    const problems = [...tokens.problems, `"bridge.http.jwt" cannot be used. ${explain(error)}`];
    return { ...tokens, issuer: undefined, problems };
  }
}

/** Tells who sent a request. It follows edits of the config, and a faulty entry admits nobody. */
export class Gate {
  #settings: unknown;
  #access: Promise<Access>;
  #isGuarded: boolean;

  /** `hostToken` is UTCP_BRIDGE_TOKEN. At the start, any fault is an error. */
  static async open(engine: Engine, hostToken: string | undefined): Promise<Gate> {
    const gate = new Gate(engine, hostToken);
    const { problems } = await gate.#access;
    if (problems.length > 0) throw new UtcpError('INVALID_CONFIG', problems.join('\n'));
    engine.onChange(() => void gate.#current());
    return gate;
  }

  private constructor(
    private readonly engine: Engine,
    private readonly hostToken: string | undefined,
  ) {
    this.#settings = engine.runtime.settings;
    this.#access = readAccess(engine, hostToken);
    this.#isGuarded = hostToken !== undefined;
  }

  /** Whether callers must prove who they are. Once that has been so, no edit undoes it. */
  get isGuarded(): boolean {
    this.#isGuarded ||= namesCallers(this.engine.bridge.http);
    return this.#isGuarded;
  }

  async authenticate(incoming: Incoming): Promise<Caller> {
    if (!this.isGuarded) return LOCAL_CALLER;
    const { holderOf, issuer } = await this.#current();
    const token = tokenOf(incoming);
    if (token === undefined) throw challenge(incoming, issuer?.config);
    const found = holderOf(token) ?? (await issuer?.check(token)) ?? UNKNOWN_TOKEN;
    if (found !== SCRAPER && 'id' in found) return found;
    throw challenge(incoming, issuer?.config, found === SCRAPER ? UNKNOWN_TOKEN : found);
  }

  /** Metrics name every tool that was called, so they are not for a caller who has only some. */
  async admitScraper(incoming: Incoming): Promise<void> {
    if (this.engine.bridge.http.metrics_token === undefined) {
      if (!(await this.authenticate(incoming)).filters) return;
      throw new Refusal(403, 'Metrics are for callers who have every tool. See "bridge.http.metrics_token".');
    }
    const token = tokenOf(incoming);
    if (token === undefined) throw challenge(incoming, undefined);
    if ((await this.#current()).holderOf(token) === SCRAPER) return;
    throw challenge(incoming, undefined, { ...UNKNOWN_TOKEN, description: 'Send "bridge.http.metrics_token".' });
  }

  metadataRoutes(): Route[] {
    return RESOURCE_PATHS.map((path) => ({
      path: METADATA_PATH + path,
      methods: ['GET'],
      handle: async ({ response, baseUrl }) => {
        const { issuer } = await this.#current();
        if (!issuer) throw new Refusal(404, 'This bridge has no authorization server.');
        sendJson(response, 200, resourceMetadata(baseUrl + path, issuer.config));
      },
    }));
  }

  #current(): Promise<Access> {
    const { engine, hostToken } = this;
    if (this.#settings === engine.runtime.settings) return this.#access;
    this.#settings = engine.runtime.settings;
    if (this.isGuarded && hostToken === undefined && !namesCallers(engine.bridge.http)) {
      engine.log(
        'error',
        'The config no longer names a token, so every caller is refused until it does, or until a restart.',
      );
    }
    this.#access = readAccess(engine, hostToken).then((access) => {
      for (const problem of access.problems) engine.log('error', problem);
      return access;
    });
    return this.#access;
  }
}
