import { UtcpError } from '../../model/errors.js';
import { type Deadline, waitAtMost } from '../deadline.js';
import type { Resource } from '../protocol.js';

/** How long aborted work may take to clean up, such as ending a process tree. */
const CLEAN_UP_MS = 5000;

export const closed = (): UtcpError => new UtcpError('CANCELLED', 'The manual was closed.');

/** What one manual has open, and the work that uses it. */
export class Resources {
  readonly #open = new Map<string, Resource>();
  readonly #working = new Set<Deadline>();
  readonly #onIdle: (() => void)[] = [];
  #isClosed = false;

  get isIdle(): boolean {
    return this.#working.size === 0;
  }

  readonly keep = <T extends Resource>(key: string, open: (forget: () => void) => T): T => {
    if (this.#isClosed) throw closed();
    const kept = this.#open.get(key);
    if (kept) return kept as T;
    let resource: T | undefined;
    resource = open(() => this.#open.get(key) === resource && this.#open.delete(key));
    this.#open.set(key, resource);
    return resource;
  };

  /** Notes work in flight. Returns the function that says that it has ended. */
  track(deadline: Deadline): () => void {
    if (this.#isClosed) deadline.abort(closed());
    this.#working.add(deadline);
    return () => {
      this.#working.delete(deadline);
      if (this.isIdle) for (const resolve of this.#onIdle.splice(0)) resolve();
    };
  }

  /** Resolves once no work is in flight, or all of it has been aborted and has had its time to clean up. */
  async drain(): Promise<void> {
    while (!this.isIdle) {
      const allAborted = [...this.#working].every((deadline) => deadline.aborted);
      await waitAtMost(new Promise<void>((resolve) => this.#onIdle.push(resolve)), CLEAN_UP_MS);
      if (allAborted) return;
    }
  }

  /** Aborts the work in flight and closes everything. */
  async close(): Promise<void> {
    this.#isClosed = true;
    for (const deadline of this.#working) deadline.abort(closed());
    const resources = [...this.#open.values()];
    this.#open.clear();
    await Promise.allSettled([this.drain(), ...resources.map(async (resource) => resource.close())]);
  }
}
