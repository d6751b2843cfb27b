import { setFlagsFromString } from 'node:v8';
import type { Engine } from '../engine/engine.js';

/** Later versions of V8 have other flags, so they are left alone. */
const isNode20 = () => process.versions.v8.startsWith('11.3.');

/**
 * The nursery starts at 1 MB and doubles whenever that much has survived. Getting to 16 MB so, a large document pays
 * for dozens of small collections and a full one. The flag is put back at once, because bytecode fits only the defaults.
 */
export function growNursery(): void {
  if (!isNode20()) return;
  setFlagsFromString('--semi-space-growth-factor=16');
  const survivors: unknown[] = [];
  while (survivors.length < 32) survivors.push(new Array(10_000));
  setFlagsFromString('--semi-space-growth-factor=2');
}

/** Reading a large document runs most code once. */
const WHILE_LOADING = '--interrupt-budget=500000';
/** A call runs through many small functions, which are best optimised early and cheaply. */
const WHILE_SERVING = '--interrupt-budget=10000 --max-inlined-bytecode-size-cumulative=60';
/** Loading ends with the first call, or when the first list has had this long. */
const FIRST_LIST_MS = 1000;

/** Node 20's V8 has only a slow optimiser, which competes with a start and leaves the first thousands of calls unoptimised. */
export function tuneV8(engine: Engine): void {
  if (!isNode20()) return;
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
