import { Worker } from 'node:worker_threads';
import { UtcpError } from '../model/errors.js';
import { MAX_RUNNING_SCRIPTS, MAX_WAITING_SCRIPTS } from './limits.js';

const IDLE_MS = 60_000;

// A thread cannot load TypeScript, so the source uses the built worker too.
const WORKER_FILE = import.meta.url.endsWith('.ts') ? '../../dist/codemode-worker.mjs' : './codemode-worker.mjs';

// Threads and memory are the process's, so all its engines share these.
let running = 0;
const waiting = new Set<() => void>();
let idle: { worker: Worker; expiry: NodeJS.Timeout } | undefined;

function takeIdle(): Worker | undefined {
  const worker = idle?.worker;
  clearTimeout(idle?.expiry);
  idle = undefined;
  return worker;
}

function startWorker(): Worker {
  const worker = new Worker(new URL(WORKER_FILE, import.meta.url), {
    env: {},
    execArgv: [],
    // Detached from the process's own, where stdout may carry JSON-RPC.
    stdout: true,
    // QuickJS's own stack limit must be met first, as only that can be reported with a line.
    resourceLimits: { stackSizeMb: 32 },
  });
  // A script's run reports an error, and an idle worker has nobody to tell.
  worker.on('error', () => undefined);
  worker.on('exit', () => idle?.worker === worker && takeIdle());
  worker.unref();
  return worker;
}

function waitForTurn(signal: AbortSignal): Promise<void> {
  if (waiting.size >= MAX_WAITING_SCRIPTS) {
    throw new UtcpError('LIMIT_EXCEEDED', `${MAX_WAITING_SCRIPTS} scripts are waiting to run already.`, {
      hint: 'Try again shortly.',
    });
  }
  return new Promise((resolve, reject) => {
    waiting.add(resolve);
    signal.addEventListener('abort', () => waiting.delete(resolve) && reject(signal.reason), { once: true });
  });
}

function passTurn(): void {
  const [next] = waiting;
  if (next && waiting.delete(next)) next();
  else running--;
}

/** Lends a worker to one script. It is kept for the next only where `use` says so, and is stopped otherwise. */
export async function withWorker<T extends { isReusable: boolean }>(
  signal: AbortSignal,
  use: (worker: Worker) => Promise<T>,
): Promise<T> {
  signal.throwIfAborted();
  if (running < MAX_RUNNING_SCRIPTS) running++;
  else await waitForTurn(signal);
  let worker: Worker | undefined;
  try {
    worker = takeIdle() ?? startWorker();
    const outcome = await use(worker);
    if (outcome.isReusable && !idle) {
      idle = { worker, expiry: setTimeout(() => takeIdle()?.terminate(), IDLE_MS).unref() };
      worker = undefined;
    }
    return outcome;
  } finally {
    void worker?.terminate();
    passTurn();
  }
}
