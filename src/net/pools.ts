import type { Dispatcher } from 'undici';
// The package's entry point loads its fetch, caches and mocks too, and replaces the process's global dispatcher.
import Agent from 'undici/lib/dispatcher/agent.js';
import { UtcpError } from '../model/errors.js';
import { lazy } from '../model/lazy.js';
import { type AddressPolicy, reachFor, urlEndpoint } from './policy.js';
import { type ProxySettings, proxyFor, proxySettings } from './proxy.js';
import type { GuardedResolver } from './resolver.js';
import type { TlsOptions } from './types.js';

// The caller's signal is the one time limit, so undici's own are off.
const POOL_OPTIONS = { headersTimeout: 0, bodyTimeout: 0, connections: 256, maxHeaderSize: 64 * 1024 };

const loadUndici = lazy(() => import('undici'));

/** One engine's kept-alive connections. Pools are split by reach, so a socket is reused only where it was allowed. */
export class Pools {
  readonly #dispatchers = new Map<string, Dispatcher>();
  readonly #resolver: GuardedResolver;
  readonly #proxies: ProxySettings;

  constructor(resolver: GuardedResolver, env: NodeJS.ProcessEnv) {
    this.#resolver = resolver;
    this.#proxies = proxySettings(env);
  }

  async dispatcherFor(url: URL, policy: AddressPolicy, tls: TlsOptions | undefined): Promise<Dispatcher> {
    const reach = reachFor(policy, urlEndpoint(url));
    this.#resolver.checkLiteral(url.hostname, reach);
    const identity = tls ? `${tls.ca?.at(-1)} ${tls.cert} ${tls.key}` : '';
    const proxy = proxyFor(url, this.#proxies);
    if (!proxy) {
      const create = () =>
        new Agent({ ...POOL_OPTIONS, connect: { ...tls, lookup: this.#resolver.lookupWithin(reach) } });
      return this.#kept(`${reach} ${identity}`, create);
    }
    if (!/^(?:https?|socks5?):$/.test(URL.parse(proxy)?.protocol ?? '')) {
      throw new UtcpError('INVALID_CONFIG', 'HTTP_PROXY or HTTPS_PROXY holds no address that can be used.', {
        hint: 'Write it as http://HOST:PORT, with any special character in its password percent-encoded.',
      });
    }
    await this.#resolver.checkForProxy(url.hostname, reach);
    const { ProxyAgent } = await loadUndici();
    const options = { ...POOL_OPTIONS, uri: proxy, proxyTunnel: false, requestTls: tls, proxyTls: { ca: tls?.ca } };
    return this.#kept(`${proxy} ${identity}`, () => new ProxyAgent(options));
  }

  async close(): Promise<void> {
    await Promise.allSettled([...this.#dispatchers.values()].map((dispatcher) => dispatcher.destroy()));
  }

  #kept(key: string, create: () => Dispatcher): Dispatcher {
    const dispatcher = this.#dispatchers.get(key) ?? create();
    this.#dispatchers.set(key, dispatcher);
    return dispatcher;
  }
}
