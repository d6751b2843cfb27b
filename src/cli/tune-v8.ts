import { setFlagsFromString } from 'node:v8';

/** Reading a large document runs most code once, and nearly all that it allocates survives. */
const WHILE_LOADING = '--interrupt-budget=500000 --semi-space-growth-factor=8';
/** A call runs through many small functions, which are best optimised early and cheaply. */
const WHILE_SERVING = '--interrupt-budget=10000 --max-inlined-bytecode-size-cumulative=60 --semi-space-growth-factor=2';

/**
 * Node 20's V8 has only a slow optimiser, which competes with a start and leaves the first thousands of calls
 * unoptimised. Later versions have other flags, so they are left alone.
 */
export function tuneV8(loaded: Promise<void>): void {
  if (!process.versions.v8.startsWith('11.3.')) return;
  setFlagsFromString(WHILE_LOADING);
  // The first list is built in the turn in which loading ends.
  void loaded.then(() => setImmediate(() => setFlagsFromString(WHILE_SERVING)));
}
