import type { Caller, CallOptions } from '../engine/caller.js';
import type { Engine } from '../engine/engine.js';
import { hasProblems, statusFor } from '../engine/status.js';
import { UtcpError } from '../model/errors.js';
import { OWN_TOOL_NAMES } from '../model/names.js';
import type { JsonSchema } from '../model/schema.js';
import type { JsonObject } from '../model/values.js';
import { instructionsFor } from './instructions.js';
import { fitResult, memoryResultStore, type ResultStore } from './large-results/index.js';
import { offerFor } from './offer.js';
import { OwnTools } from './own-tools/index.js';
import { failureResult, type OwnTool } from './own-tools/own-tool.js';
import type { OwnPrompt } from './prompts.js';
import { outputSchemaOf, type PublishedTool } from './published-tool.js';
import { Relay } from './relay/index.js';
import { errorResult, toToolResult, withStructuredContent } from './results.js';
import { isCursor, ToolPages } from './tool-pages.js';
import type { ToolResult } from './tool-result.js';

export interface BridgeOptions {
  /** Default: in this process's memory. */
  results?: ResultStore | undefined;
  /** The tools of `code` mode. */
  codeTools?: readonly OwnTool[] | undefined;
  prompts?: readonly OwnPrompt[] | undefined;
}

type BridgeCallOptions = CallOptions & { caller: Caller };

/** What the bridge offers over MCP, whatever the transport, revision or SDK. One serves all clients. */
export class Bridge {
  readonly relay: Relay;
  readonly #results: ResultStore;
  readonly #own: OwnTools;
  readonly #prompts: readonly OwnPrompt[];
  readonly #pages: ToolPages;

  constructor(
    readonly engine: Engine,
    options: BridgeOptions = {},
  ) {
    this.#results = options.results ?? memoryResultStore();
    this.#own = new OwnTools(engine, options.codeTools ?? []);
    this.#pages = new ToolPages(engine);
    this.#prompts = options.prompts ?? [];
    this.relay = new Relay(
      engine,
      this.#prompts.map(({ name }) => name),
    );
  }

  instructions(caller: Caller): string {
    return instructionsFor(this.engine, caller);
  }

  /** The bridge's own prompts. */
  get prompts(): readonly OwnPrompt[] {
    return this.#prompts.filter(({ mode }) => !mode || mode === this.engine.bridge.mode);
  }

  async listTools(caller: Caller, cursor?: string): Promise<{ tools: PublishedTool[]; nextCursor?: string }> {
    return JSON.parse(String(await this.listToolsAsJson(caller, cursor)));
  }

  async listToolsAsJson(caller: Caller, cursor?: string): Promise<Buffer> {
    await this.engine.listable();
    if (cursor !== undefined && !isCursor(cursor))
      throw new UtcpError('INVALID_ARGUMENTS', 'The cursor is not one of ours.');
    const { listed, unlisted } = offerFor(this.engine, caller);
    const own =
      cursor === undefined ? this.#own.listed(caller, unlisted, hasProblems(statusFor(this.engine, caller))) : [];
    return this.#pages.page(listed, Number(cursor ?? 0), own);
  }

  /** Never rejects: a failure is a result with `isError`, which a model can act on. */
  async callTool(name: string, args: JsonObject, options: BridgeCallOptions): Promise<ToolResult> {
    const { max_result_chars: maxChars } = this.engine.bridge;
    const result = await (OWN_TOOL_NAMES.includes(name)
      ? this.#callOwn(name, args, options)
      : this.#call(name, args, options));
    const hasOutputSchema = this.outputSchema(name, options.caller) !== undefined;
    return fitResult(result, { maxChars, store: this.#results, owner: options.caller.id, hasOutputSchema }).catch(
      errorResult,
    );
  }

  /** The output schema that a tool was published with, if any. */
  outputSchema(name: string, caller: Caller): JsonSchema | undefined {
    const { schemas } = this.engine.bridge;
    const entry = schemas === 'original' ? this.engine.index.find(name, caller) : undefined;
    return entry && outputSchemaOf(entry.tool, schemas);
  }

  /** Tells `listener` when a new list of tools may differ from the last. Returns the function that stops this. */
  onListChanged(listener: () => void): () => void {
    const { engine } = this;
    const stateNow = () => [
      JSON.stringify(engine.bridge),
      hasProblems(engine.status()),
      ...engine.manuals().flatMap(({ tools }) => (tools.length > 0 ? [tools] : [])),
    ];
    // The first list waits for the same moment, so what loads before it is no change.
    let known: unknown[] | undefined;
    void engine.listable().then(() => {
      known = stateNow();
    });
    return engine.onChange(() => {
      const [before, now] = [known, stateNow()];
      if (!before || (before.length === now.length && before.every((part, at) => part === now[at]))) return;
      known = now;
      listener();
    });
  }

  async #call(name: string, args: JsonObject, options: BridgeCallOptions): Promise<ToolResult> {
    try {
      const result = await this.engine.call(name, args, options);
      const shown = toToolResult(result);
      return this.outputSchema(name, options.caller) ? withStructuredContent(shown, result) : shown;
    } catch (error) {
      return errorResult(error);
    }
  }

  async #callOwn(name: string, args: JsonObject, options: BridgeCallOptions): Promise<ToolResult> {
    try {
      const tool = this.#own.find(name, options.caller);
      const { checkArguments } = await import('../engine/arguments/index.js');
      const checked = checkArguments(tool.inputSchema, args);
      if (name !== 'call_tool' && name !== 'read_result') await this.engine.listable();
      return await tool.run(checked, { ...options, engine: this.engine, results: this.#results });
    } catch (error) {
      return failureResult(error, args.tool_name);
    }
  }
}
