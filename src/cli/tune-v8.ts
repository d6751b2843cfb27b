import { setFlagsFromString } from 'node:v8';
import type { Engine } from '../engine/engine.js';

/** Reading a large document runs most code once. What it allocates survives, so a larger nursery only takes memory. */
const WHILE_LOADING = '--interrupt-budget=500000 --semi-space-growth-factor=1';
/** A call runs through many small functions, which are best optimised early and cheaply. */
const WHILE_SERVING = '--interrupt-budget=10000 --max-inlined-bytecode-size-cumulative=60 --semi-space-growth-factor=2';
/** Loading ends with the first call, or when the first list has had this long. */
const FIRST_LIST_MS = 1000;

/**
 * Node 20's V8 has only a slow optimiser, which competes with a start and leaves the first thousands of calls
 * unoptimised. Later versions have other flags, so they are left alone.
 */
export function tuneV8(engine: Engine): void {
  if (!process.versions.v8.startsWith('11.3.')) return;
  setFlagsFromString(WHILE_LOADING);
  const serve = () => {
    stopWaiting();
    setFlagsFromString(WHILE_SERVING);
  };
  const stopWaiting = engine.intercept((_call, proceed) => {
    serve();
    return proceed();
  });
  void engine.listable().then(() => setTimeout(serve, FIRST_LIST_MS).unref());
}
