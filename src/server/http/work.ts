import { waitAtMost } from '../../engine/deadline.js';
import { Refusal } from '../../engine/route.js';

/** The work in flight, which a graceful stop lets finish. */
export class Work {
  isStopping = false;
  readonly #holds = new Set<object>();
  #onIdle: (() => void) | undefined;

  readonly hold = (): (() => void) => {
    if (this.isStopping) throw new Refusal(503, 'The bridge is stopping.', { 'retry-after': '1', connection: 'close' });
    const hold = {};
    this.#holds.add(hold);
    return () => {
      this.#holds.delete(hold);
      if (this.#holds.size === 0) this.#onIdle?.();
    };
  };

  /** Takes no new work, and waits for the rest. */
  async finish(limitMs: number): Promise<void> {
    this.isStopping = true;
    if (this.#holds.size === 0) return;
    const idle = new Promise<void>((resolve) => {
      this.#onIdle = resolve;
    });
    await waitAtMost(idle, limitMs);
  }
}
