import type { Caller } from '../engine/caller.js';
import { OWN_TOOL_NAMES } from '../model/names.js';
import { isRecord, type JsonObject } from '../model/values.js';
import type { Bridge } from './bridge.js';
import { forRevision } from './revisions.js';
import type { ToolResult } from './tool-result.js';

/** Upstreams and output schemas need the SDK, which knows what each revision makes of them. */
export const hasPlainTools = ({ relay, engine }: Bridge): boolean =>
  !relay.isNeeded && engine.bridge.schemas === 'portable';

/** The tool calls of one 2025 client that need nothing of the SDK, whose way costs more than the rest of a call. */
export class PlainCalls {
  readonly #running = new Map<unknown, AbortController>();
  /** Node 20 is slow to make an AbortController, so one that was never aborted serves again. */
  readonly #spareControllers: AbortController[] = [];

  constructor(private readonly bridge: Bridge) {}

  /** Whether the call can have no question or progress for the client, and brings nothing to pass on. */
  accepts({ name, arguments: args = {}, _meta = {}, task }: JsonObject): boolean {
    const { engine } = this.bridge;
    if (typeof name !== 'string' || !isRecord(args) || !isRecord(_meta) || task) return false;
    if (_meta.progressToken !== undefined || _meta.traceparent !== undefined) return false;
    // Any manual may hold an `mcp` tool, which shows only once it has loaded.
    const mayReachUpstream =
      engine.runtime.registry.isInUse('mcp') || engine.manuals().some(({ loadMs }) => loadMs === undefined);
    return hasPlainTools(this.bridge) && engine.bridge.confirm.length === 0 && !mayReachUpstream;
  }

  /** The result for a client of this revision. A cancelled call has none. */
  async run(id: unknown, params: JsonObject, caller: Caller, revision: string): Promise<ToolResult | undefined> {
    const name = String(params.name);
    const controller = this.#spareControllers.pop() ?? new AbortController();
    const { signal } = controller;
    this.#running.set(id, controller);
    const result = await this.bridge.callTool(name, (params.arguments ?? {}) as JsonObject, { caller, signal });
    if (this.#running.get(id) === controller) this.#running.delete(id);
    if (signal.aborted) return undefined;
    // A script's calls may outlive it, so only the signal of a direct call is free again.
    if (!OWN_TOOL_NAMES.includes(name)) this.#spareControllers.push(controller);
    return forRevision(result, revision);
  }

  /** Whether there was such a call. */
  cancel(id: unknown): boolean {
    this.#running.get(id)?.abort();
    return this.#running.has(id);
  }

  cancelAll(): void {
    for (const controller of this.#running.values()) controller.abort();
  }
}
