import type { UserAuth } from '../model/auth.js';
import type { AddressPolicy, Zone } from './policy.js';
import type { Abortable, HeaderMap, HttpRequest, HttpResponse, TlsOptions } from './types.js';

/** What picks a stored sign-in. */
export interface TokenUse {
  manual: string;
  auth: UserAuth;
  /** Where the token is about to be sent. */
  target: URL;
}

export interface TokenRequest extends TokenUse {
  /** Whether the API has just answered a token with 401. */
  isRefused(token: string): boolean;
  /** Sends a request with the manual's certificates and without its headers, no further inward than `reach`. */
  send(request: HttpRequest, reach: Zone): Promise<HttpResponse>;
  hide(secret: string): void;
}

/** Supplies the tokens that `utcp-bridge login` stored. */
export interface UserTokens {
  /** A valid access token, refreshed where needed. `undefined` where the user has to sign in. */
  accessToken(request: TokenRequest): Promise<string | undefined>;
  /** Whether the user has signed in, even if that has since expired. Sends nothing. */
  has(use: TokenUse): Promise<boolean>;
  /** The flags with which `login` finds the same manuals as this engine. */
  readonly loginFlags: string;
}

/** What ties a network to one call or discovery of one manual. */
export interface NetworkBinding {
  readonly manual: string;
  readonly policy: AddressPolicy;
  readonly signal: Abortable | undefined;
  /** The operator's headers for every call. They override the request's own. */
  readonly fixedHeaders: HeaderMap | undefined;
  /** Forwarded and tracing headers. They override everything. */
  readonly callerHeaders: HeaderMap | undefined;
  readonly tls: (() => Promise<TlsOptions>) | undefined;
  readonly userTokens: UserTokens | undefined;
  timeLeftMs(): number;
  hide(secret: string): void;
  redact(text: string): string;
  /** Told the zone of each server that answers, token endpoints aside. */
  readonly onContact?: ((zone: Zone) => void) | undefined;
}

export const loginCommand = ({ manual, userTokens }: NetworkBinding): string =>
  `utcp-bridge login ${manual} ${userTokens?.loginFlags ?? ''}`.trim();
