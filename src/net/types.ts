import type { LookupFunction } from 'node:net';
import type { Auth, UserAuth } from '../model/auth.js';

/** Header names are lower case. */
export type HeaderMap = Record<string, string>;

/** The part of an `AbortSignal` that a request needs. Node 20 is slow to make a whole one. */
export interface Abortable {
  readonly aborted: boolean;
  readonly reason: unknown;
  throwIfAborted(): void;
  addEventListener(type: 'abort', listener: () => void): void;
  removeEventListener(type: 'abort', listener: () => void): void;
}

export interface HttpRequest {
  url: string;
  method: string;
  headers: HeaderMap;
  body?: string | Uint8Array | undefined;
  /** Credentials with their variables filled in. They override a header or parameter of the same name. */
  auth?: readonly Auth[] | undefined;
  /** Default: `follow`. */
  redirects?: 'follow' | 'refuse' | undefined;
  /** Whether the request may be sent again after a 429, 502, 503, 504 or dropped connection. Default: GET and HEAD. */
  repeatable?: boolean | undefined;
  /** Default: the signal of the call or discovery that this network belongs to. */
  signal?: AbortSignal | undefined;
}

/** A reply of any status. Read or discard its body, or its connection stays taken. */
export interface HttpResponse {
  status: number;
  headers: HeaderMap;
  /** Where the reply came from, after redirects and without credentials. */
  url: string;
  method: string;
  /** The unpacked body, piece by piece and without a size limit. */
  chunks(): AsyncIterable<Uint8Array>;
  /** The whole unpacked body. Refuses one over `limit` (default: `MAX_REPLY_BYTES`). */
  bytes(limit?: number): Promise<Uint8Array>;
  discard(): void;
}

export interface Credential {
  location: 'header' | 'query' | 'cookie';
  name: string;
  value: string;
}

export interface TlsOptions {
  /** Every trusted certificate: Node's own and the manual's. */
  ca?: string[];
  cert?: string;
  key?: string;
  passphrase?: string;
}

export type FetchFunction = (
  input: string | URL | Request,
  init?: RequestInit & { auth?: readonly Auth[] | undefined },
) => Promise<Response>;

/** A manual's way out. Every connection goes through it, so that the address policy holds on every transport. */
export interface Network {
  /** HTTP with pooling, proxies, credentials, redirects, retries and decompression. */
  request(request: HttpRequest): Promise<HttpResponse>;
  /** The request as `request` would send it, with its credentials masked. Sends nothing. */
  describe(request: HttpRequest): Promise<string>;
  /** The same guards for a library that wants `fetch`. It may be kept: it has neither a call's signal nor its headers. */
  fetch: FetchFunction;
  /**
   * Resolves a host and judges the address. Connect to the address that it returns, never to the name.
   * A manual counts as coming from the hosts that its discovery resolves, except those marked `isIncidental`.
   */
  resolve(
    host: string,
    port: number,
    options?: { isIncidental?: boolean },
  ): Promise<{ address: string; family: 4 | 6 }>;
  /** Judges a `ws:`, `wss:` or HTTP URL, and returns the `lookup` option for a library that connects by itself. */
  guard(url: string): Promise<LookupFunction>;
  /** @internal The proxy that the environment names for a URL, if any. It judges the host in place of `guard`. */
  proxyFor(url: URL): Promise<string | undefined>;
  /**
   * What to send for these auth objects and this caller (forwarded headers included), on transports other than HTTP.
   * `refused` is what the server has just turned down: a token in it is renewed. A user's token needs its `target`.
   */
  credentials(auth: readonly Auth[], refused?: Credential[], target?: URL): Promise<Credential[]>;
  /** @internal Whether `utcp-bridge login` has stored a token for this auth and address. Sends nothing. */
  isSignedIn(auth: UserAuth, target: URL): Promise<boolean>;
  /** @internal The command that signs in to this manual. */
  loginCommand(): string;
  tls(): Promise<TlsOptions>;
}
