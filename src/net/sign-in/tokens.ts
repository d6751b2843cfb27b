import * as oauth from 'oauth4webapi';
import type { JsonObject } from '../../model/values.js';
import { basicToken } from '../credentials.js';
import { checked, Refusal, requestOptions, secondsIn } from './replies.js';
import type { Send } from './route.js';

/** A client of one authorization server. */
export interface Client {
  token_endpoint: string;
  revocation_endpoint?: string | undefined;
  client_id: string;
  client_secret?: string | undefined;
  /** Where the secret goes, if there is one. */
  secret_in: 'form' | 'header';
  /** The API that the tokens are for (RFC 8707). */
  resource?: string | undefined;
}

export interface Tokens {
  access_token: string;
  refresh_token?: string | undefined;
  /** Milliseconds since 1970. */
  obtained_at: number;
  expires_at?: number | undefined;
}

/** The server, the client and its authentication, as each of the library's requests takes them. */
type Parties = [oauth.AuthorizationServer, oauth.Client, oauth.ClientAuth];

const MAX_LIFETIME_S = 100 * 365 * 86_400;

function authentication({ client_id, client_secret, secret_in }: Client): oauth.ClientAuth {
  if (!client_secret) return oauth.None();
  if (secret_in === 'form') return oauth.ClientSecretPost(client_secret);
  // The library also escapes "-", "_" and ".", which many servers do not undo.
  const token = basicToken(encodeURIComponent(client_id), encodeURIComponent(client_secret));
  return (_server, _client, _body, headers) => headers.set('authorization', `Basic ${token}`);
}

export function partiesOf(client: Client, server: Partial<oauth.AuthorizationServer> = {}): Parties {
  const { token_endpoint, revocation_endpoint, client_id } = client;
  const endpoints = { issuer: token_endpoint, token_endpoint, revocation_endpoint };
  return [{ ...endpoints, ...server }, { client_id }, authentication(client)];
}

export const resourceParameter = ({ resource }: Client): Record<string, string> => (resource ? { resource } : {});

/** Runs the first request of a sign-in. Where the secret is refused, it goes the other way, and `client` keeps that. */
export async function findingSecretPlace<T>(client: Client, request: () => Promise<T>): Promise<T> {
  try {
    return await request();
  } catch (error) {
    const isClientRefused = error instanceof Refusal && (error.reason === 'invalid_client' || error.status === 401);
    if (!isClientRefused || !client.client_secret) throw error;
    client.secret_in = client.secret_in === 'form' ? 'header' : 'form';
    return request();
  }
}

/** An ID token is dropped, since nothing here asks who the user is. */
const mendTokens = ({ access_token, refresh_token, expires_in }: JsonObject) => ({
  access_token,
  refresh_token,
  expires_in: secondsIn(expires_in),
  token_type: 'bearer',
});

/** Runs a grant: one of the library's requests to the token endpoint. */
export async function requestTokens(
  client: Client,
  send: Send,
  grant: (parties: Parties, options: oauth.TokenEndpointRequestOptions) => Promise<Response>,
): Promise<Tokens> {
  const parties = partiesOf(client);
  const obtained_at = Date.now();
  const response = await grant(parties, {
    ...requestOptions(send, mendTokens),
    additionalParameters: resourceParameter(client),
  });
  const { access_token, refresh_token, expires_in } = await checked("token endpoint's reply", () =>
    oauth.processGenericTokenEndpointResponse(parties[0], parties[1], response),
  );
  const expires_at = expires_in && obtained_at + Math.round(Math.min(expires_in, MAX_LIFETIME_S) * 1000);
  return { access_token, refresh_token, obtained_at, expires_at };
}

/** New tokens. `undefined` where the server has ended the sign-in for good; any other failure is thrown. */
export async function refreshTokens(client: Client, refreshToken: string, send: Send): Promise<Tokens | undefined> {
  try {
    const tokens = await requestTokens(client, send, (parties, options) =>
      oauth.refreshTokenGrantRequest(...parties, refreshToken, options),
    );
    return { ...tokens, refresh_token: tokens.refresh_token ?? refreshToken };
  } catch (error) {
    const isFinal = error instanceof Refusal && (error.status ?? 0) < 500 && error.status !== 429;
    if (isFinal && /^(?:invalid_grant|(?:bad|invalid)_refresh_token)$/.test(error.reason ?? '')) return undefined;
    throw error;
  }
}

export async function revokeTokens(client: Client, { access_token, refresh_token }: Tokens, send: Send): Promise<void> {
  const revoke = (token: string, token_type_hint: string) =>
    oauth.revocationRequest(...partiesOf(client), token, {
      ...requestOptions(send),
      additionalParameters: { token_type_hint },
    });
  if (refresh_token) await revoke(refresh_token, 'refresh_token');
  await revoke(access_token, 'access_token').catch((error) => {
    // Many servers revoke only refresh tokens, or have just revoked both.
    if (!refresh_token) throw error;
  });
}
