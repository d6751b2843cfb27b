import type { Logger } from '../model/log.js';
import type { ManualReading, Tool, ToolAnnotations } from '../model/manual.js';
import type { CallTemplate, ManualEntry } from '../model/template.js';
import type { JsonObject } from '../model/values.js';
import type { Network } from '../net/types.js';
import type { Caller, Progress } from './caller.js';

/**
 * How variables are filled into one top-level field of a template.
 * - `strict` (the default): `$NAME` and `${NAME}`; one that is not set is an error.
 * - `url`: the same, but a bare `$NAME` that is not set stays as written, as in `?$filter=`.
 * - `braced`: only `${NAME}`.
 * - `verbatim`: nothing. The protocol may ask `context.variables` itself.
 */
export type VariableMode = 'strict' | 'url' | 'braced' | 'verbatim';

/** The variables that one template may read. Secret values are hidden from results and logs once they are read. */
export interface Variables {
  /** The namespaced key that a user sets for `name`. */
  keyOf(name: string): string;
  /** With `shell`, the bare name is never sought in the environment. */
  lookup(name: string, options?: { shell?: boolean }): Promise<string | undefined>;
  /** A copy with the variables in every string filled in. Throws `UtcpVariableNotFoundError`. */
  fill<T>(value: T, mode?: VariableMode): Promise<T>;
}

/** Something that a manual keeps open between calls: a connection, a child process. */
export interface Resource {
  close(): void | Promise<void>;
}

/** What discovery found. */
export interface Discovery extends ManualReading {
  /** Data that the protocol wants back as `context.manual.notes`. It is cached, so it holds no secrets. */
  notes?: JsonObject | undefined;
}

export interface ManualInfo {
  /** The sanitised name, which prefixes its tools. */
  readonly name: string;
  /** The entry as the user wrote it, with its variables unresolved. */
  readonly entry: ManualEntry;
  /** The `notes` of the latest discovery, which may have come from the cache. */
  readonly notes: JsonObject | undefined;
  /** Whether the tools were written on this machine, or fetched, or registered by a model. */
  readonly origin: 'local' | 'fetched' | 'model';
}

/** All that a protocol may reach. I/O goes through it, so that the guards apply in one place. */
export interface ProtocolContext {
  readonly manual: ManualInfo;
  /** Aborts on cancellation, time-out or shutdown. Its reason is the error to throw. */
  readonly signal: AbortSignal;
  /** Milliseconds until the time-out. */
  timeLeft(): number;
  readonly network: Network;
  /** For the template in hand. */
  readonly variables: Variables;
  /** For fields of `manual.entry`, which the user wrote and which may read more than a manual's own text. */
  readonly entryVariables: Variables;
  readonly log: Logger;
  /** Resolves against the config's folder, or the working folder where only that has it. Expands `~`. */
  resolvePath(path: string): string;
  /** Reads a local file, if this manual may. */
  readFile(path: string, limit?: number): Promise<Uint8Array>;
  /** Keeps a value out of every result, error and log line from now on. */
  hide(secret: string): void;
  /** Takes known secrets out of a text. Use it before cutting a text short, which could split one. */
  redact(text: string): string;
  /**
   * The manual's resource under `key`, opened at the first request. It is closed when the manual goes, after its
   * last call has ended. `forget` makes the next request open a new one.
   */
  keep<T extends Resource>(key: string, open: (forget: () => void) => T): T;
  /** Replaces the manual's tools, at any time until the manual goes. */
  update(discovery: Discovery): void;
  /** @internal Passes on an upstream's MCP notification that belongs to no call, such as a changed resource. */
  announce(method: string, params?: JsonObject): void;
}

export interface DiscoveryContext extends ProtocolContext {
  /** The cached catalogue, where there is one. Return it to say that nothing changed. */
  readonly cached: Discovery | undefined;
  /**
   * Reads a UTCP manual or an OpenAPI document: bytes or text of JSON or YAML, or a parsed value.
   * `location` is its absolute path or URL, against which references resolve.
   */
  readManual(content: unknown, options?: { location?: string }): Promise<Discovery>;
}

export interface RequestContext extends ProtocolContext {
  readonly caller: Caller;
  /** Absent where nobody listens. */
  readonly progress: ((progress: Progress) => void) | undefined;
  /** Stops the call's clock while a person is asked something. Returns the function that starts it again. */
  pauseTimeout(): () => void;
}

export interface CallContext extends RequestContext {
  readonly tool: Tool;
  /** The tool's name without the manual's. */
  readonly localName: string;
  /** Whether the tool has no template of its own, and so uses its manual's. */
  readonly inherited: boolean;
  /** Whether the caller takes items as they arrive. */
  readonly streaming: boolean;
  /** Reads a file that an argument names. `undefined` where it is not under `bridge.upload_dirs`. */
  readUpload(path: string): Promise<Uint8Array | undefined>;
}

/** What a protocol can tell about a tool from its template alone. */
interface Inspection {
  annotations?: ToolAnnotations | undefined;
  warnings?: string[] | undefined;
}

/** One call template type. A protocol is a plain value without state: what stays open lives in `context.keep`. */
export interface Protocol<Template = unknown> {
  /** The `call_template_type` that it serves. */
  readonly type: string;
  /** Checks a template and fills in its defaults. A zod schema fits. */
  readonly template: { parse(template: unknown): Template };
  /** `local` where its manuals come from this machine. Otherwise they count as fetched, and are trusted less. */
  readonly origin?: 'local';
  /** Where a cached catalogue is enough, and discovery need not run at start-up. The protocol then calls `update`. */
  readonly lazy?: boolean;
  /** Milliseconds for a call or discovery whose template and config set none. Default: 30 s and 10 s. */
  readonly defaultTimeouts?: { call?: number; discovery?: number };

  /** Fields whose variables are not filled in the `strict` way. Gets the template as written. */
  variableModes?(template: JsonObject): Readonly<Record<string, VariableMode>>;
  /** @internal Fills in a template through `fill`, for a protocol whose templates have parts that fail apart. */
  fill?(template: CallTemplate, fill: (template: CallTemplate) => Promise<CallTemplate>): Promise<CallTemplate>;
  /** The names of the variables that it needs from its `verbatim` fields, for required-variable queries. */
  variablesNeeded?(template: JsonObject, entry: ManualEntry): string[];
  /** The template's own time limit in milliseconds, if it sets one. `tool` is absent at discovery. */
  timeout?(template: Template, tool?: Tool): number | undefined;
  /** Whether using the template, as written, runs a program on this machine. */
  runsCommands?(template: JsonObject): boolean;
  /** Looks at a tool at load, before variables are filled in. Throws to refuse it. */
  inspect?(template: Template, tool: Tool): Inspection | undefined;

  /** Finds the manual. Tools without a `tool_call_template` inherit this one. */
  discover(template: Template, context: DiscoveryContext): Promise<Discovery>;
  /**
   * Runs a tool with checked arguments. It may return, or resolve to, an async iterable: the engine then streams
   * its items, or collects them within its limits.
   */
  call(template: Template, args: JsonObject, context: CallContext): Promise<unknown> | AsyncIterable<unknown>;
  /** The request or script that `call` would send, as text. It must send nothing. The engine masks the secrets in it. */
  preview?(template: Template, args: JsonObject, context: CallContext): string | Promise<string>;
  /** @internal Answers an MCP request about the manual's resources, prompts or completions. */
  relay?(template: Template, method: string, params: JsonObject, context: RequestContext): Promise<JsonObject>;
}

/** A protocol whose code loads at its first use. */
export interface LazyProtocol {
  readonly type: string;
  load(): Promise<Protocol>;
}

/** Infers the template's type from its schema. */
export const defineProtocol = <Template>(protocol: Protocol<Template>): Protocol<Template> => protocol;
