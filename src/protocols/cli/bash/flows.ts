import type { Use } from '../hazards.js';

/** A place where bash takes values as more than data. */
interface Sink {
  use: Use;
  effect: string;
  names: readonly string[];
}

/**
 * Where a script's values can go, whatever the order of its commands. A name is a variable's, or that of another
 * holder of values: `f()` for a function's output, `f@` for its arguments, `f<` for its input and `>file` for a file.
 * `#name` stands for the mere text of a name.
 */
export class Flows {
  readonly sinks: Sink[] = [];
  readonly arrays = new Set(['BASH_REMATCH', 'BASH_ALIASES', 'BASH_CMDS', 'DIRSTACK', 'MAPFILE', 'PIPESTATUS']);
  readonly integers = new Set(['BASHPID', 'HISTCMD', 'OPTIND', 'RANDOM', 'SECONDS', 'SRANDOM']);
  /** The variables that the script sets. */
  readonly assigned = new Set<string>();
  readonly #feeds = new Map<string, Set<string>>();
  readonly #deferred: (() => void)[] = [];

  flow(to: string, from: readonly string[]): void {
    const feeds = this.#feeds.get(to) ?? new Set();
    for (const name of from) feeds.add(name);
    this.#feeds.set(to, feeds);
  }

  sink(use: Use, effect: string, names: readonly string[]): void {
    this.sinks.push({ use, effect, names });
  }

  /** For a decision that needs the whole script to have been read. */
  defer(decide: () => void): void {
    this.#deferred.push(decide);
  }

  settle(): void {
    for (const decide of this.#deferred) decide();
  }

  /** The names, and all that feed them. */
  origins(names: readonly string[]): Set<string> {
    const reached = new Set(names);
    for (const name of reached) for (const feed of this.#feeds.get(name) ?? []) reached.add(feed);
    return reached;
  }
}
