import { waitAtMost } from '../../engine/deadline.js';
import type { Engine } from '../../engine/engine.js';
import { offersIn } from '../../engine/upstreams.js';
import { lazy } from '../../model/lazy.js';

/** Reading the cache takes less than this, and starting a server far more. */
const CACHE_READ_MS = 50;

type ListKind = 'prompts' | 'resources';

/** What all clients share of the passage to upstream MCP servers. Most of it loads at its first use. */
export class Relay {
  readonly republisher = lazy(
    async () => new (await import('./republisher.js')).Republisher(this.engine, this.ownPromptNames),
  );
  readonly #listeners = new Set<(kind: ListKind) => void>();
  #isWatching = false;

  constructor(
    private readonly engine: Engine,
    private readonly ownPromptNames: readonly string[],
  ) {}

  /** Whether there is an upstream, or a model may add one. */
  get isNeeded(): boolean {
    const { engine } = this;
    return (
      engine.bridge.allow_register.includes('mcp') ||
      engine.manuals().some(({ entry }) => entry.call_template_type === 'mcp')
    );
  }

  /** The ids of the other bridges that this one draws on, by which each can tell a loop. */
  get bridgesBehind(): string[] {
    return [...new Set(this.#offers().flatMap(({ bridges }) => bridges))];
  }

  /** Gives cached catalogues a moment to load, since the handshake is the one chance to pass their instructions on. */
  async settled(): Promise<void> {
    if (this.isNeeded) await waitAtMost(this.engine.loaded(), CACHE_READ_MS);
  }

  /** Tells `listener` when the prompts or resources have changed. Returns the function that stops this. */
  onListChanged(listener: (kind: ListKind) => void): () => void {
    this.#listeners.add(listener);
    if (!this.#isWatching) void this.#watch();
    return () => void this.#listeners.delete(listener);
  }

  #offers() {
    return this.engine.manuals().flatMap(({ notes }) => offersIn(notes));
  }

  /** Resources count by their addresses alone. A size or date that changes at each look would have clients list for ever. */
  #lists(): Record<ListKind, string> {
    const offers = this.#offers();
    const addresses = offers.flatMap(({ resources, resourceTemplates }) => [...resources, ...resourceTemplates]);
    return {
      prompts: JSON.stringify(offers.flatMap(({ prompts }) => prompts)),
      resources: JSON.stringify(addresses.map(({ uri, uriTemplate }) => uri ?? uriTemplate)),
    };
  }

  async #watch(): Promise<void> {
    this.#isWatching = true;
    // The first list waits for the same moment, so what loads before it is no change.
    await this.engine.listable();
    let known = this.#lists();
    this.engine.onChange(() => {
      const [before, now] = [known, this.#lists()];
      known = now;
      for (const kind of ['prompts', 'resources'] as const) {
        if (before[kind] !== now[kind]) for (const listener of this.#listeners) listener(kind);
      }
    });
  }
}
