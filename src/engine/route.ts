import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { stringifyJson } from '../model/json.js';
import type { Caller } from './caller.js';

// What the HTTP server shares with those who add routes to it, such as the console.

/** One request that has passed the `Host` and `Origin` checks. */
export interface Exchange {
  request: IncomingMessage;
  response: ServerResponse;
  url: URL;
  /** The address at which callers reach the bridge, without a closing slash. */
  baseUrl: string;
  /** Who is calling. It refuses a request that does not prove that, so a route that never asks is open to all. */
  authenticate(): Promise<Caller>;
  /** The body as JSON with exact numbers; `undefined` for an empty one. It refuses another type, or too much. */
  readJson(): Promise<unknown>;
  /** Marks work that a graceful stop waits for, and returns the function that ends it. Refuses while stopping. */
  hold(): () => void;
}

export interface Route {
  /** An exact path, or a prefix that ends in `*`. */
  path: string;
  methods: readonly string[];
  handle(exchange: Exchange): void | Promise<void>;
  /** Ends the streams that it keeps open. */
  close?(): void | Promise<void>;
}

/** Ends a request with a status and a reason. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly headers: OutgoingHttpHeaders = {},
    /** For a client that reads the body as JSON-RPC. */
    readonly rpcCode = -32000,
  ) {
    super(message);
  }
}

export function sendJson(
  response: ServerResponse,
  status: number,
  value: unknown,
  headers: OutgoingHttpHeaders = {},
): void {
  response
    .writeHead(status, { 'content-type': 'application/json', 'cache-control': 'no-store', ...headers })
    .end(stringifyJson(value));
}
