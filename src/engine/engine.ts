import type { BridgeConfig } from '../model/bridge-config.js';
import type { Config } from '../model/config.js';
import { explain, UtcpError } from '../model/errors.js';
import type { Logger } from '../model/log.js';
import type { Tool } from '../model/manual.js';
import type { JsonObject } from '../model/values.js';
import { type Call, type Caller, type CallOptions, type Interceptor, LOCAL_CALLER } from './caller.js';
import { Invocation } from './calls/invocation.js';
import { relay } from './calls/relay.js';
import { traceHeaders } from './calls/trace.js';
import { cancelled, waitAtMost } from './deadline.js';
import type { LoadedManual } from './manuals/loaded-manual.js';
import { ManualSet } from './manuals/manual-set.js';
import { Registrations } from './manuals/registrations.js';
import type { ToolRepository } from './plugin.js';
import type { Runtime } from './runtime.js';
import type { Secrets } from './secrets/secrets.js';
import { type EngineOptions, type Foundation, layFoundation } from './setup.js';
import { type EngineStatus, manualStatuses } from './status.js';
import { type IndexedTool, mayBelongTo, ToolIndex } from './tool-index.js';

/** How long after the start a list of tools still waits for manuals that are not local files. */
const LIST_PATIENCE_MS = 8000;

export interface Notice {
  manual: string;
  method: string;
  params: JsonObject | undefined;
}

/** The UTCP engine behind the server, the commands and the library's `UtcpClient`. */
export class Engine {
  readonly runtime: Runtime;
  readonly registrations: Registrations;
  readonly #manuals: ManualSet;
  readonly #foundation: Foundation;
  readonly #changeListeners = new Set<() => void>();
  readonly #noticeListeners = new Set<(notice: Notice) => void>();
  readonly #startedAt = performance.now();
  readonly #restored: Promise<void>;
  #interceptors: readonly Interceptor[] = [];
  #index: ToolIndex | undefined;
  #isIndexStale = true;
  /** Until then, the config's order decides who gets a contested name, and not who loaded first. */
  #areNamesOut = false;
  #isChangeQueued = false;
  #closing: Promise<void> | undefined;
  #reading = Promise.resolve();
  /** Why the latest edit of the config was not applied. */
  #reloadProblem: string | undefined;

  /** Starts loading the config's manuals, and does not wait for them. */
  static async start(options: EngineOptions): Promise<Engine> {
    return new Engine(await layFoundation(options));
  }

  private constructor(foundation: Foundation) {
    this.#foundation = foundation;
    this.runtime = {
      ...foundation.shared,
      manualNames: () => this.#manuals.namesWithVariables(),
      changed: () => this.#changed(),
      announce: (manual, method, params) => {
        for (const listener of this.#noticeListeners) listener({ manual, method, params });
      },
    };
    this.#manuals = new ManualSet(this.runtime);
    this.registrations = new Registrations(this.#manuals, foundation.repository, this.runtime);
    void this.#manuals.follow();
    this.#restored = this.registrations.start();
    this.#logConfigProblems();
  }

  get bridge(): BridgeConfig {
    return this.runtime.settings.config.bridge;
  }

  get secrets(): Secrets {
    return this.runtime.secrets;
  }

  get log(): Logger {
    return this.runtime.log;
  }

  get repository(): ToolRepository {
    return this.#foundation.repository;
  }

  /** The tools as they now stand. The same object until something changes. */
  get index(): ToolIndex {
    if (this.#isIndexStale || !this.#index)
      this.#index = new ToolIndex(this.manuals(), this.bridge, this.#areNamesOut ? this.#index : undefined);
    this.#isIndexStale = false;
    return this.#index;
  }

  manuals(): LoadedManual[] {
    return this.#manuals.loaders.map(({ manual }) => manual);
  }

  /** Waits until every manual has loaded or failed. */
  async loaded(): Promise<void> {
    await Promise.all([this.#restored, ...this.#manuals.loaders.map(({ loaded }) => loaded)]);
    this.#handOutNames();
  }

  /** Waits for local files, and for other manuals only during the first seconds. */
  async listable(): Promise<void> {
    await Promise.all(this.#manuals.loaders.flatMap((loader) => (loader.isLocalDocument ? [loader.loaded] : [])));
    const patience = LIST_PATIENCE_MS - (performance.now() - this.#startedAt);
    if (patience > 0) await waitAtMost(this.loaded(), patience);
    this.#handOutNames();
  }

  /** A tool by its UTCP or published name, once its manual has loaded. Throws where there is none for this caller. */
  async find(name: string, caller: Caller = LOCAL_CALLER): Promise<IndexedTool> {
    if (this.#closing) throw new UtcpError('CANCELLED', 'The client is closed.');
    let found = this.index.find(name, caller);
    if (!found) {
      const owners = this.#manuals.loaders.filter(({ manual }) => mayBelongTo(name, manual));
      await (owners.length > 0 ? Promise.all(owners.map(({ loaded }) => loaded)) : this.listable());
      found = this.index.find(name, caller);
    }
    // Another replica may have registered it a moment ago.
    found ??= await this.registrations.catchUp().then(() => this.index.find(name, caller));
    if (found?.manual.masked.has(found.source.name)) found = await this.#unmasked(found, caller);
    if (!found) throw this.index.whyMissing(name, caller);
    return found;
  }

  async search(
    query: string,
    options: { limit: number; tags?: readonly string[] },
    caller = LOCAL_CALLER,
  ): Promise<IndexedTool[]> {
    const { index } = this;
    const accepts = (tool: Tool) => !caller.filters || index.find(tool.name, caller) !== undefined;
    const limit = Math.max(Math.floor(options.limit), 0);
    const found = await this.runtime.settings.search.search(query, index.tools, {
      limit,
      tags: options.tags ?? [],
      accepts,
    });
    // A plug-in's ranking is not trusted to apply the filters.
    return found.flatMap((tool) => index.find(tool.name, caller) ?? []).slice(0, limit || undefined);
  }

  /** Resolves to a plain value or one of the kinds in `model/results`. Rejects with a `UtcpError`. */
  async call(name: string, args: JsonObject, options: CallOptions = {}): Promise<unknown> {
    const [target, call] = await this.#begin(name, args, options);
    const interceptors = this.#interceptors;
    const proceed = (position: number): Promise<unknown> => {
      const interceptor = interceptors[position];
      if (interceptor) return interceptor(call, () => proceed(position + 1));
      // The manual may have been replaced while the call waited in a queue.
      const current = position > 0 ? (this.index.find(call.tool, call.caller) ?? target) : target;
      return new Invocation(current, call, options.onProgress).run();
    };
    return proceed(0);
  }

  async *stream(name: string, args: JsonObject, options: CallOptions = {}): AsyncGenerator<unknown, void> {
    yield* new Invocation(...(await this.#begin(name, args, options)), options.onProgress).stream();
  }

  /** The request or script that a call would send, with its secrets masked. */
  async preview(name: string, args: JsonObject, options: CallOptions = {}): Promise<string> {
    return new Invocation(...(await this.#begin(name, args, options)), undefined).preview();
  }

  async relay(manualName: string, method: string, params: JsonObject, options: CallOptions = {}): Promise<JsonObject> {
    const loader = this.#manuals.get(manualName);
    if (!loader) throw new UtcpError('UNKNOWN_TOOL', `No manual is named "${manualName}".`);
    await loader.loaded;
    return relay(loader.manual, method, params, options);
  }

  /** It goes inside those that were added before, unless it must see what they refuse. Returns the function that removes it. */
  intercept(interceptor: Interceptor, { isOutermost = false } = {}): () => void {
    this.#interceptors = isOutermost ? [interceptor, ...this.#interceptors] : [...this.#interceptors, interceptor];
    return () => {
      this.#interceptors = this.#interceptors.filter((other) => other !== interceptor);
    };
  }

  status(): EngineStatus {
    const { warnings, bridge } = this.runtime.settings.config;
    const manuals = manualStatuses(this.manuals(), this.#manuals.broken);
    const problems = [...(this.#reloadProblem ? [this.#reloadProblem] : []), ...this.#foundation.problems, ...warnings];
    const mayJudgeShapes = Object.keys(bridge.tools).length > 0 && manuals.every(({ state }) => state === 'ready');
    return { manuals, problems: mayJudgeShapes ? [...problems, ...this.index.shapeProblems()] : problems };
  }

  /** Tells `listener` when the tools or the status may have changed. Returns the function that stops this. */
  onChange(listener: () => void): () => void {
    this.#changeListeners.add(listener);
    return () => void this.#changeListeners.delete(listener);
  }

  /** Tells `listener` of upstreams' notifications that belong to no call. Returns the function that stops this. */
  onNotice(listener: (notice: Notice) => void): () => void {
    this.#noticeListeners.add(listener);
    return () => void this.#noticeListeners.delete(listener);
  }

  /** Applies an edited config, and changes in other files. Where `read` or the config fails, the last good state stays. */
  async reload(read: () => Promise<Config>, changedFiles: readonly string[]): Promise<void> {
    // Configs are read in turn, but an edit never waits for the manuals of the one before.
    this.#reading = this.#reading.then(async () => {
      try {
        this.runtime.settings = await this.#foundation.settingsFor(await read());
        this.#reloadProblem = undefined;
      } catch (error) {
        this.#reloadProblem = this.secrets.redact(
          `The edit was not applied, and the last good config still serves. ${explain(error)}`,
        );
      }
    });
    await this.#reading;
    if (this.#closing) return;
    const followed = this.#manuals.follow(changedFiles);
    this.#logConfigProblems();
    await followed;
  }

  /** Loads a manual afresh, as after a sign-in. Its calls in flight finish. */
  async renew(manualName: string): Promise<void> {
    if (!this.#closing) await this.#manuals.renew(manualName);
  }

  /** Aborts the calls in flight, and ends every connection and child process. */
  close(): Promise<void> {
    this.#closing ??= (async () => {
      this.#changeListeners.clear();
      await this.#manuals.close();
      await Promise.allSettled([
        this.registrations.close(),
        this.runtime.connections.close(),
        this.runtime.cache?.flush(),
      ]);
    })();
    return this.#closing;
  }

  async #begin(
    name: string,
    args: JsonObject,
    { caller = LOCAL_CALLER, signal }: CallOptions,
  ): Promise<[IndexedTool, Call]> {
    const target = await this.find(name, caller);
    if (signal?.aborted) throw cancelled(signal.reason);
    const headers = traceHeaders(caller);
    return [target, { tool: target.tool.name, manual: target.manual.name, args, caller, signal, headers }];
  }

  /** The cache holds no literal headers, so a tool that has some waits for the fresh manual. */
  async #unmasked({ manual, source }: IndexedTool, caller: Caller): Promise<IndexedTool | undefined> {
    await this.#manuals.get(manual.name)?.refreshing;
    if (!manual.masked.has(source.name)) return this.index.find(source.name, caller);
    const message = `"${source.name}" has literal header, env or secret values, which are never cached, and its manual cannot be fetched now.`;
    throw new UtcpError('UNAVAILABLE', message, { hint: manual.error && explain(manual.error) });
  }

  #handOutNames(): void {
    if (!this.#areNamesOut && this.#isIndexStale) this.#index = undefined;
    this.#areNamesOut = true;
  }

  #changed(): void {
    this.#isIndexStale = true;
    if (this.#isChangeQueued) return;
    this.#isChangeQueued = true;
    setImmediate(() => {
      this.#isChangeQueued = false;
      for (const listener of this.#changeListeners) listener();
    });
  }

  #logConfigProblems(): void {
    for (const problem of this.status().problems) this.log('warn', problem);
    for (const { problem } of this.#manuals.broken) this.log('error', problem);
  }
}
