import type { ToolFilter } from '../model/bridge-config.js';
import type { JsonObject } from '../model/values.js';

export interface Progress {
  progress: number;
  total?: number | undefined;
  message?: string | undefined;
}

/** The MCP client behind a call, for an upstream server that has something to ask or tell it. */
export interface Peer {
  /** Equal for the calls of one client connection, and for no others. */
  readonly id: string;
  /** Whether it started the bridge, which then has no other client. */
  readonly isOnlyClient: boolean;
  readonly capabilities: JsonObject;
  /** The least severe log level that it wants, if it wants any. */
  readonly logLevel: string | undefined;
  /** The request's `_meta`, without the keys that belong to one hop. */
  readonly meta: JsonObject | undefined;
  /** Grows each time that the client says its roots have changed. */
  readonly rootsRevision: number;
  /**
   * Sends `elicitation/create`, `sampling/createMessage` or `roots/list`, and resolves to the client's answer.
   * `key` is the name that a 2026 server gave the question.
   */
  ask(method: string, params: JsonObject | undefined, signal?: AbortSignal, key?: string): Promise<JsonObject>;
  /** Notes the protocol error that a server answered with. The client gets it as such if the request then fails. */
  noteFault(fault: { code: number; message: string; data?: unknown }): void;
  /** Sends a notification, such as `notifications/message`, as part of this call. */
  notify(method: string, params: JsonObject): void;
}

/** Who makes a call. */
export interface Caller {
  /** Owns result handles, sessions and history. */
  readonly id: string;
  /** @internal Narrows the tools further for this caller. With several, a tool that any one of them allows is allowed. */
  readonly filters?: readonly ToolFilter[] | undefined;
  /** @internal `false` keeps it from adding and removing manuals, which all callers share. */
  readonly canRegister?: boolean | undefined;
  /** The incoming HTTP request's headers, in lower case. Only those that a manual names are passed on. */
  readonly headers?: Readonly<Record<string, string | undefined>> | undefined;
  /** Asks the user a yes-or-no question. Absent where nobody can be asked. */
  readonly confirm?: ((question: string) => Promise<boolean>) | undefined;
  /** @internal */
  readonly peer?: Peer | undefined;
}

/** The one user of a desktop bridge or of the library. */
export const LOCAL_CALLER: Caller = { id: 'local' };

export interface CallOptions {
  signal?: AbortSignal | undefined;
  onProgress?: ((progress: Progress) => void) | undefined;
  /** @internal */
  caller?: Caller | undefined;
}

/** A call on its way, as interceptors see it. */
export interface Call {
  /** The UTCP name. */
  readonly tool: string;
  readonly manual: string;
  readonly args: JsonObject;
  readonly caller: Caller;
  readonly signal: AbortSignal | undefined;
  /** Added to the call's outgoing requests. An interceptor may add more. */
  readonly headers: Record<string, string>;
}

/** Wraps every call of a known tool, for limits, metrics and history. Errors from `proceed` hold no secrets. */
export type Interceptor = (call: Call, proceed: () => Promise<unknown>) => Promise<unknown>;
