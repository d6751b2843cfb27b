import { formatBytes, UtcpError } from './errors.js';

/** V8's figure includes the space for new objects, and the rest of the process needs room too. */
const USABLE_SHARE = 0.7;

/** The console's page runs this too, where there is neither `process` nor its type. */
const host: { process?: { getBuiltinModule(id: 'node:v8'): { getHeapStatistics(): { heap_size_limit: number } } } } =
  Object(globalThis);

const heapBytes = (): number =>
  host.process?.getBuiltinModule('node:v8').getHeapStatistics().heap_size_limit ?? Infinity;

/** The bytes that reading one text may take. A full heap cannot be caught: it ends the process. */
export const roomToParse = (): number => heapBytes() * USABLE_SHARE;

export const tooLargeForHeap = (what: string): UtcpError =>
  new UtcpError('LIMIT_EXCEEDED', `${what} is too large to read with a heap of ${formatBytes(heapBytes())}.`, {
    hint: 'Make it smaller, or raise the heap with NODE_OPTIONS=--max-old-space-size=MEGABYTES.',
  });
