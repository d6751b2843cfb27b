import { setTimeout as sleep } from 'node:timers/promises';
import { type Auth, type UserAuth, unsetTokenKey } from '../model/auth.js';
import { UtcpError, UtcpVariableNotFoundError } from '../model/errors.js';
import { loginCommand, type NetworkBinding } from './binding.js';
import { ClientTokens } from './client-tokens.js';
import { basicToken, credentialOf, header, isRenewable, withCredentials } from './credentials.js';
import { exchange, type Outgoing } from './exchange.js';
import { type AddressPolicy, isEncrypted, morePublic, type Zone } from './policy.js';
import { Pools } from './pools.js';
import { isRedirect, MAX_REDIRECTS, redirected } from './redirects.js';
import type { GuardedResolver } from './resolver.js';
import { Retries } from './retry.js';
import type { Abortable, Credential, HeaderMap, HttpRequest, HttpResponse } from './types.js';
import { checkScheme, parseTarget } from './url.js';

const REFRESH_GRACE_MS = 3000;

const asCredentials = (headers: HeaderMap | undefined) =>
  headers ? Object.entries(headers).map(([name, value]) => header(name, value)) : [];

/** One engine's HTTP: credentials, then retries, then redirects, then a pooled connection. */
export class HttpClient {
  readonly #pools: Pools;
  readonly #resolver: GuardedResolver;
  readonly #tokens = new ClientTokens();
  readonly #askingForUser = new Set<Promise<unknown>>();

  constructor(resolver: GuardedResolver, env: NodeJS.ProcessEnv) {
    this.#resolver = resolver;
    this.#pools = new Pools(resolver, env);
  }

  async request(request: HttpRequest, binding: NetworkBinding): Promise<HttpResponse> {
    const { url, userInfo } = parseTarget(request.url);
    const auth = userInfo ? [userInfo, ...(request.auth ?? [])] : (request.auth ?? []);
    const first = { url, method: request.method, headers: request.headers, body: request.body };
    const signal = request.signal ?? binding.signal;
    const send = (credentials: Credential[]) => {
      const once = () => this.#follow(first, credentials, request.redirects, binding, signal);
      const isRepeatable = request.repeatable ?? (request.method === 'GET' || request.method === 'HEAD');
      return isRepeatable ? new Retries(once, binding.timeLeftMs, signal).send() : once();
    };

    const credentials = await this.credentials(auth, binding, url);
    const response = await send(credentials);
    if (response.status !== 401 || !auth.some(isRenewable) || new URL(response.url).origin !== url.origin)
      return response;
    response.discard();
    return send(await this.credentials(auth, binding, url, credentials));
  }

  /** Everything that identifies the sender, weakest first. `refused` is what the API has just answered with 401. */
  async credentials(auths: readonly Auth[], binding: NetworkBinding, target?: URL, refused: Credential[] = []) {
    const credentials = asCredentials(binding.fixedHeaders);
    for (const auth of auths) {
      if (auth.auth_type === 'basic') binding.hide(basicToken(auth.username, auth.password));
      const token = isRenewable(auth) ? await this.#token(auth, binding, target, refused) : undefined;
      credentials.push(credentialOf(auth, token));
    }
    return binding.callerHeaders ? [...credentials, ...asCredentials(binding.callerHeaders)] : credentials;
  }

  async close(): Promise<void> {
    if (this.#askingForUser.size > 0) {
      // A refresh token that the server has just replaced would be lost with its reply.
      await Promise.race([Promise.allSettled(this.#askingForUser), sleep(REFRESH_GRACE_MS, undefined, { ref: false })]);
    }
    await this.#pools.close();
  }

  async #token(auth: Auth, binding: NetworkBinding, target: URL | undefined, refused: Credential[]) {
    const { manual, hide, redact, policy, userTokens } = binding;
    const isRefused = (token: string) => refused.some(({ value }) => value.endsWith(token));
    const send = (request: HttpRequest, reach?: Zone) =>
      this.request(request, {
        ...binding,
        // A sign-in's token endpoint was judged when the user signed in.
        policy: reach ? { reach, trusted: policy.trusted, encryptedOnly: false } : policy,
        signal: undefined,
        fixedHeaders: undefined,
        callerHeaders: undefined,
        onContact: undefined,
      });
    let token: string | undefined;
    if (auth.auth_type === 'oauth2') {
      token = await this.#tokens.get(auth, { send, hide, redact }, isRefused).catch((error) => {
        // An application that has a secret may still be meant for users alone.
        if (auth.has_user_flow && error instanceof UtcpError && error.code === 'AUTH_FAILED')
          error.hint = `Check the client's id and secret, or ask the user to run: ${loginCommand(binding)}`;
        throw error;
      });
    }
    if (auth.auth_type === 'oauth2_user') {
      const asking = target && userTokens?.accessToken({ manual, auth, target, isRefused, send, hide });
      if (asking) this.#askingForUser.add(asking);
      token = await asking?.finally(() => this.#askingForUser.delete(asking));
      if (!token) throw signInNeeded(auth, binding);
    }
    if (token) hide(token);
    return token;
  }

  async #follow(
    first: Outgoing,
    firstCredentials: Credential[],
    redirects: HttpRequest['redirects'],
    binding: NetworkBinding,
    signal: Abortable | undefined,
  ): Promise<HttpResponse> {
    const tls = binding.tls && (await binding.tls());
    let request = first;
    let credentials = firstCredentials;
    let { policy } = binding;
    let identity = tls;
    for (let hops = 0; ; hops++) {
      const { url } = request;
      checkScheme(url, policy, ['http:', 'https:']);
      const dispatcher = await this.#pools.dispatcherFor(url, policy, identity);
      const response = await exchange(dispatcher, withCredentials(request, credentials), url.href, signal);
      binding.onContact?.(this.#resolver.zoneSeen(url.hostname));
      if (!isRedirect(response)) return response;

      response.discard();
      const next = redirected(request, response, credentials);
      if (redirects === 'refuse' || hops === MAX_REDIRECTS) throw redirectRefused(url, next.url, response.status, hops);
      if (next.url.origin !== url.origin) {
        [credentials, policy] = [[], this.#policyAfter(url, policy)];
        identity = tls?.ca && { ca: tls.ca };
      }
      request = next;
    }
  }

  /** A server can send us neither inward from where it stands, nor from HTTPS down to HTTP. */
  #policyAfter(url: URL, policy: AddressPolicy): AddressPolicy {
    const reach = morePublic(policy.reach, this.#resolver.zoneSeen(url.hostname));
    return { ...policy, reach, encryptedOnly: policy.encryptedOnly || isEncrypted(url) };
  }
}

function signInNeeded(auth: UserAuth, binding: NetworkBinding): UtcpError {
  const key = unsetTokenKey(auth);
  if (key && !binding.userTokens) return new UtcpVariableNotFoundError([key], `Set ${key} to the user's token.`);
  const caveat = binding.userTokens ? '' : 'Sign-ins serve only a config that the bridge trusts, as with --config. ';
  return new UtcpError('AUTH_FAILED', `The manual "${binding.manual}" needs the user to sign in.`, {
    hint: `${caveat}Ask the user to ${key ? `set ${key}, or to ` : ''}run: ${loginCommand(binding)}`,
  });
}

function redirectRefused(from: URL, to: URL, status: number, hops: number): UtcpError {
  const cause = hops > 0 ? `more than ${MAX_REDIRECTS} times` : 'a request that does not follow redirects';
  return new UtcpError(
    'HTTP_ERROR',
    `${from.host} redirects ${cause} (HTTP ${status}, to ${to.origin}${to.pathname}).`,
    {
      status,
      hint: 'Use the final address in the template.',
    },
  );
}
