import { lazy } from '../model/lazy.js';
import { loginCommand, type NetworkBinding } from './binding.js';
import { connectionError } from './connection-errors.js';
import { endpointOf, portOf, reachFor, urlEndpoint } from './policy.js';
import type { Resolve } from './resolver.js';
import type { Network } from './types.js';
import { checkScheme, parseTarget } from './url.js';

const SOCKET_SCHEMES = ['ws:', 'wss:', 'http:', 'https:'];

/** One engine's outgoing connections. Its libraries load with the first one. */
export class Connections {
  readonly #resolver;
  readonly #http;
  readonly #env;

  constructor(env: NodeJS.ProcessEnv, resolve?: Resolve) {
    this.#env = env;
    this.#resolver = lazy(async () => new (await import('./resolver.js')).GuardedResolver(resolve));
    this.#http = lazy(async () => new (await import('./http-client.js')).HttpClient(await this.#resolver(), env));
  }

  /** The network as one call or discovery may use it. */
  bind(binding: NetworkBinding): Network {
    return {
      request: async (request) => (await this.#http()).request(request, binding),
      describe: async (request) => (await import('./describe.js')).describeRequest(request, binding),
      fetch: async (input, init) => {
        const [http, { fetchThrough }] = [await this.#http(), await loadFetch()];
        const lasting = { ...binding, signal: undefined, callerHeaders: undefined };
        return fetchThrough((request) => http.request(request, lasting), input, init);
      },
      resolve: (host, port, options) =>
        this.#resolve(host, port, options?.isIncidental ? { ...binding, onContact: undefined } : binding),
      guard: async (address) => {
        const { url } = parseTarget(address);
        checkScheme(url, binding.policy, SOCKET_SCHEMES);
        await this.#resolve(url.hostname, portOf(url), binding);
        const resolver = await this.#resolver();
        // The name is resolved again at connect time, and may go no further inward than it just did.
        return resolver.lookupWithin(resolver.zoneSeen(url.hostname));
      },
      proxyFor: (url) => this.#proxyFor(url, binding),
      credentials: async (auth, refused, target) => (await this.#http()).credentials(auth, binding, target, refused),
      isSignedIn: async (auth, target) =>
        (await binding.userTokens?.has({ manual: binding.manual, auth, target })) === true,
      loginCommand: () => loginCommand(binding),
      tls: async () => (await binding.tls?.()) ?? {},
    };
  }

  async close(): Promise<void> {
    await (await this.#http.started)?.close();
  }

  async #proxyFor(url: URL, { policy, onContact }: NetworkBinding): Promise<string | undefined> {
    const { proxyFor, proxySettings } = await loadProxies();
    const proxy = proxyFor(url, proxySettings(this.#env));
    if (!proxy) return undefined;
    checkScheme(url, policy, SOCKET_SCHEMES);
    const [resolver, reach] = [await this.#resolver(), reachFor(policy, urlEndpoint(url))];
    resolver.checkLiteral(url.hostname, reach);
    await resolver.checkForProxy(url.hostname, reach);
    onContact?.(resolver.zoneSeen(url.hostname));
    return proxy;
  }

  async #resolve(host: string, port: number, binding: NetworkBinding): ReturnType<Network['resolve']> {
    const resolver = await this.#resolver();
    const found = await resolver.allowed(host, reachFor(binding.policy, endpointOf(host, port))).catch((error) => {
      throw connectionError(error, host);
    });
    binding.onContact?.(resolver.zoneSeen(host));
    // Only one address is tried, and a server on "localhost" more often listens on IPv4 than on IPv6.
    const { address, family } = found.find((candidate) => candidate.family === 4) ?? found[0];
    return { address, family: family === 6 ? 6 : 4 };
  }
}

const loadFetch = lazy(() => import('./fetch.js'));
const loadProxies = lazy(() => import('./proxy.js'));
