import type { ClientCredentialsAuth } from '../model/auth.js';
import { UtcpError } from '../model/errors.js';
import { tryParseJson } from '../model/json.js';
import { decodeText } from '../model/text.js';
import { isRecord } from '../model/values.js';
import { basicToken } from './credentials.js';
import { httpFailure } from './reply.js';
import type { HttpRequest, HttpResponse } from './types.js';

const TOKEN_TIMEOUT_MS = 30_000;
const MAX_TOKEN_REPLY_BYTES = 2 ** 20;
const MAX_CACHED_TOKENS = 1000;
const DEFAULT_LIFETIME_S = 3600;
const RENEW_EARLY_S = 30;

/** Where the client's id and secret go: in the form, or in a Basic header. */
type Style = 'form' | 'header';

interface Token {
  value: string;
  renewAt: number;
  style: Style;
}

interface TokenTransport {
  send(request: HttpRequest): Promise<HttpResponse>;
  hide(secret: string): void;
  redact(text: string): string;
}

function tokenRequest(auth: ClientCredentialsAuth, style: Style, { hide }: TokenTransport): HttpRequest {
  const form = new URLSearchParams({ grant_type: 'client_credentials' });
  const headers: Record<string, string> = {
    accept: 'application/json',
    'content-type': 'application/x-www-form-urlencoded',
  };
  if (style === 'form') {
    form.set('client_id', auth.client_id);
    if (auth.client_secret) form.set('client_secret', auth.client_secret);
  } else {
    const token = basicToken(encodeURIComponent(auth.client_id), encodeURIComponent(auth.client_secret));
    hide(token);
    headers.authorization = `Basic ${token}`;
  }
  if (auth.scope) form.set('scope', auth.scope);
  // Many calls may wait for this one request, so it does not end with any one of them.
  const signal = AbortSignal.timeout(TOKEN_TIMEOUT_MS);
  return { url: auth.token_url, method: 'POST', headers, body: form.toString(), signal };
}

async function requestToken(auth: ClientCredentialsAuth, style: Style, transport: TokenTransport): Promise<Token> {
  const hint = 'Check "token_url", "client_id", "client_secret" and "scope".';
  const response = await transport.send(tokenRequest(auth, style, transport));
  if (response.status >= 300) {
    const { message, status } = await httpFailure(response, transport.redact);
    throw new UtcpError('AUTH_FAILED', `No OAuth2 token was given: ${message}`, { hint, status });
  }
  const text = decodeText(await response.bytes(MAX_TOKEN_REPLY_BYTES));
  const json = tryParseJson(text);
  const reply = isRecord(json) ? json : Object.fromEntries(new URLSearchParams(text));
  if (typeof reply.access_token !== 'string' || !reply.access_token) {
    const reason = typeof reply.error === 'string' ? `: ${reply.error.slice(0, 200)}` : '';
    throw new UtcpError('AUTH_FAILED', `The token endpoint's reply holds no access_token${reason}.`, { hint });
  }
  const lifetime =
    Number(reply.expires_in) >= 0 && reply.expires_in !== null ? Number(reply.expires_in) : DEFAULT_LIFETIME_S;
  const renewAt = Date.now() + (lifetime - Math.min(RENEW_EARLY_S, lifetime / 2)) * 1000;
  return { value: reply.access_token, renewAt, style };
}

const isUnknownClient = (error: unknown) =>
  error instanceof UtcpError && (error.status === 401 || error.message.includes('invalid_client'));

async function obtain(auth: ClientCredentialsAuth, first: Style, transport: TokenTransport): Promise<Token> {
  try {
    return await requestToken(auth, first, transport);
  } catch (error) {
    if (!(error instanceof UtcpError) || error.code !== 'AUTH_FAILED') throw error;
    return requestToken(auth, first === 'form' ? 'header' : 'form', transport).catch((second) => {
      // A server calls the style that it does not take an unknown client, so the other answer has the real cause.
      throw isUnknownClient(second) && !isUnknownClient(error) ? error : second;
    });
  }
}

function explainTimeout(error: unknown): never {
  if (!(error instanceof Error) || error.name !== 'TimeoutError') throw error;
  throw new UtcpError('TIMEOUT', `The token endpoint did not answer within ${TOKEN_TIMEOUT_MS / 1000} s.`, {
    hint: 'The call was not made. Check "token_url".',
  });
}

/** Client-credentials tokens: one for each credential, shared by all the calls that use it. */
export class ClientTokens {
  readonly #tokens = new Map<string, Promise<Token>>();

  /** `isRefused` tells whether the API has just answered a token with 401. */
  async get(
    auth: ClientCredentialsAuth,
    transport: TokenTransport,
    isRefused: (token: string) => boolean,
  ): Promise<string> {
    const key = JSON.stringify([auth.token_url, auth.client_id, auth.client_secret, auth.scope]);
    const cached = this.#tokens.get(key);
    const old = cached && (await cached);
    if (old && Date.now() < old.renewAt && !isRefused(old.value)) return old.value;

    let pending = this.#tokens.get(key);
    if (!pending || pending === cached) {
      if (this.#tokens.size >= MAX_CACHED_TOKENS) this.#tokens.clear();
      pending = obtain(auth, old?.style ?? 'form', transport).catch(explainTimeout);
      this.#tokens.set(key, pending);
      pending.catch(() => this.#tokens.delete(key));
    }
    return (await pending).value;
  }
}
