import { LOCAL_CALLER } from '../engine/caller.js';
import { explain } from '../model/errors.js';
import { lazy } from '../model/lazy.js';
import { isRecord, type JsonObject } from '../model/values.js';
import type { Bridge } from './bridge.js';
import { BASE_CAPABILITIES, SERVER_INFO } from './identity.js';
import { hasPlainTools, PlainCalls } from './plain-calls.js';
import type { Message, StdioTransport } from './stdio-transport.js';
import { isCursor } from './tool-pages.js';

const HANDSHAKE_REVISIONS: readonly unknown[] = ['2024-11-05', '2025-03-26', '2025-06-18', '2025-11-25'];
const REPLAY_ID = 'utcp-bridge/handshake';
const INTERNAL_ERROR = -32603;

/**
 * The one client on stdio. The SDK takes as long to load as all the rest of a start, and most clients only shake hands,
 * list tools and call them. So that much is answered here, and the SDK is loaded for the first message that is anything else.
 */
export class StdioSession {
  /** The client's `initialize`, where it was answered here. */
  #handshake: Message | undefined;
  #revision = '';
  #stopAnnouncing: (() => void) | undefined;
  readonly #calls: PlainCalls;

  constructor(
    private readonly bridge: Bridge,
    private readonly transport: StdioTransport,
  ) {
    this.#calls = new PlainCalls(bridge);
  }

  readonly receive = (message: Message): void => {
    const isTaken = this.#handshake ? this.#take(message) : !this.#sdk.started && this.#shakeHands(message);
    if (!isTaken) void this.#sdk().then((deliver) => deliver(message));
  };

  readonly #sdk = lazy(async () => {
    const { serveThroughSdk } = await import('./stdio-sdk.js');
    const deliver = serveThroughSdk(this.bridge, (message) => {
      if (message.id !== REPLAY_ID) this.transport.send(message);
      else this.#stopAnnouncing?.();
    });
    if (this.#handshake) {
      deliver({ ...this.#handshake, id: REPLAY_ID });
      deliver({ jsonrpc: '2.0', method: 'notifications/initialized' });
    }
    return deliver;
  });

  #shakeHands(message: Message): boolean {
    const { id, method, params } = message;
    if (method !== 'initialize' || id === undefined || !isRecord(params) || this.bridge.relay.isNeeded) return false;
    const { protocolVersion, capabilities, clientInfo, _meta } = params;
    if (!HANDSHAKE_REVISIONS.includes(protocolVersion) || !isRecord(capabilities) || !isRecord(clientInfo) || _meta)
      return false;
    [this.#handshake, this.#revision] = [message, String(protocolVersion)];
    const instructions = this.bridge.instructions(LOCAL_CALLER);
    this.#answer(id, { protocolVersion, capabilities: BASE_CAPABILITIES, serverInfo: SERVER_INFO, instructions });
    this.#stopAnnouncing = this.bridge.onListChanged(() =>
      this.transport.send({ jsonrpc: '2.0', method: 'notifications/tools/list_changed' }),
    );
    return true;
  }

  #take({ id, method, params = {} }: Message): boolean {
    if (!isRecord(params)) return false;
    if (id === undefined)
      return method === 'notifications/initialized' || (method === 'notifications/cancelled' && this.#cancel(params));
    if (method === 'ping') this.#answer(id, {});
    else if (method === 'tools/list' && this.#isPlainList(params)) this.#list(id, params).catch(this.#failure(id));
    else if (method === 'tools/call' && this.#calls.accepts(params)) this.#call(id, params).catch(this.#failure(id));
    else return false;
    return true;
  }

  #isPlainList({ cursor }: JsonObject): boolean {
    return (cursor === undefined || isCursor(cursor)) && hasPlainTools(this.bridge);
  }

  async #list(id: unknown, { cursor }: JsonObject): Promise<void> {
    this.transport.sendResult(id, await this.bridge.listToolsAsJson(LOCAL_CALLER, cursor as string | undefined));
  }

  async #call(id: unknown, params: JsonObject): Promise<void> {
    const result = await this.#calls.run(id, params, LOCAL_CALLER, this.#revision);
    if (result) this.#answer(id, result);
  }

  #cancel({ requestId }: JsonObject): boolean {
    return this.#calls.cancel(requestId) || !this.#sdk.started;
  }

  #answer(id: unknown, result: JsonObject): void {
    this.transport.send({ jsonrpc: '2.0', id, result });
  }

  #failure(id: unknown): (error: unknown) => void {
    return (error) =>
      this.transport.send({ jsonrpc: '2.0', id, error: { code: INTERNAL_ERROR, message: explain(error) } });
  }
}
