import { setTimeout as sleep } from 'node:timers/promises';
import { BRIDGES_KEY, INSTANCE_ID, loopError } from '../../engine/loops.js';
import type { ProtocolContext } from '../../engine/protocol.js';
import { type Offer, RpcError } from '../../engine/upstreams.js';
import { explain } from '../../model/errors.js';
import { isRecord, toArray } from '../../model/values.js';
import { LISTS, type ListName, listAll } from './lists.js';
import type { Session } from './session.js';

/** How long the tools wait for a server's other lists, which then follow by themselves. */
const OTHER_LISTS_MS = 1000;
/** A server that reports changes without end is listed no more often than this. */
const PACE_MS = 250;

const LIST_NAMES = Object.keys(LISTS) as ListName[];

interface WatcherEvents {
  offered(offer: Offer): void;
  /** The server has turned out to draw on this bridge. */
  looped(error: unknown): void;
}

/** Keeps the lists of one connection up to date. */
export class Watcher {
  readonly #session: Session;
  readonly #home: ProtocolContext;
  readonly #events: WatcherEvents;
  readonly #refreshing = new Map<ListName, Promise<void>>();
  readonly #stale = new Set<ListName>();
  #offer: Offer;
  #hasStarted = false;

  constructor(server: string, session: Session, home: ProtocolContext, events: WatcherEvents) {
    this.#session = session;
    this.#home = home;
    this.#events = events;
    this.#offer = {
      server,
      ...session.greeting,
      bridges: [],
      tools: [],
      prompts: [],
      resources: [],
      resourceTemplates: [],
    };
  }

  /** Makes the first offer. Throws where the tools cannot be listed. */
  async start(signal: AbortSignal): Promise<void> {
    const { capabilities } = this.#session.greeting;
    this.#noteBridges(undefined);
    const others = this.refresh((list) => list !== 'tools');
    // A sloppy server declares nothing at all, and still has tools.
    if (capabilities.tools || !(capabilities.prompts || capabilities.resources)) {
      await this.#load('tools', signal).catch((error) => {
        if (capabilities.tools || !(error instanceof RpcError)) throw error;
      });
    }
    await Promise.race([others, sleep(OTHER_LISTS_MS, undefined, { ref: false })]);
    this.#hasStarted = true;
    this.#events.offered(this.#offer);
    if (this.#stale.has('tools')) void this.refresh((list) => list === 'tools');
  }

  changed(method: string): void {
    void this.refresh((list) => method === `notifications/${LISTS[list].capability}/list_changed`);
  }

  /** Lists again those of the server's lists that `wanted` picks. Never rejects. */
  async refresh(wanted: (list: ListName) => boolean): Promise<void> {
    const { capabilities } = this.#session.greeting;
    const lists = LIST_NAMES.filter(
      (list) => (list === 'tools' || capabilities[LISTS[list].capability]) && wanted(list),
    );
    await Promise.all(
      lists.map((list) => {
        this.#stale.add(list);
        if (list === 'tools' && !this.#hasStarted) return undefined;
        if (!this.#refreshing.has(list)) this.#refreshing.set(list, this.#catchUp(list));
        return this.#refreshing.get(list);
      }),
    );
  }

  async #catchUp(list: ListName): Promise<void> {
    while (this.#stale.delete(list) && !this.#session.ended.aborted) {
      try {
        await this.#load(list);
        if (this.#hasStarted) this.#events.offered(this.#offer);
      } catch (error) {
        if (this.#offer.bridges.includes(INSTANCE_ID)) this.#events.looped(error);
        // Many servers have resources and no templates.
        const level = list === 'resourceTemplates' || this.#session.ended.aborted ? 'debug' : 'warn';
        this.#home.log(level, `[${this.#offer.server}] Its ${list} could not be listed: ${explain(error)}`);
      }
      if (this.#stale.has(list)) await sleep(PACE_MS, undefined, { ref: false });
    }
    this.#refreshing.delete(list);
  }

  async #load(list: ListName, signal?: AbortSignal): Promise<void> {
    const { items, meta, problems } = await listAll(this.#session, list, signal);
    for (const problem of problems) this.#home.log('warn', `[${this.#offer.server}] ${problem}`);
    if (list === 'tools') this.#noteBridges(meta);
    this.#offer = { ...this.#offer, [list]: items };
  }

  #noteBridges(meta: unknown): void {
    const named = (holder: unknown) => {
      const entry = isRecord(holder) ? holder[BRIDGES_KEY] : undefined;
      return isRecord(entry) ? toArray(entry.ids).map(String) : [];
    };
    const bridges = [...named(this.#offer.capabilities.experimental), ...named(meta)];
    this.#offer = { ...this.#offer, bridges };
    if (bridges.includes(INSTANCE_ID)) throw loopError(this.#offer.server);
  }
}
