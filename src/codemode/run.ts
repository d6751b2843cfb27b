import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { MessageChannel, type Worker } from 'node:worker_threads';
import { explain, UtcpError } from '../model/errors.js';
import { parseJson } from '../model/json.js';
import { plural } from '../model/text.js';
import { assertDepth } from '../model/values.js';
import { answer, type ScriptHost } from './answers.js';
import { describeFailure } from './failures.js';
import {
  DEFAULT_MEMORY_MB,
  DEFAULT_TIMEOUT_MS,
  MAX_CODE_CHARS,
  MAX_MEMORY_MB,
  MAX_TIMEOUT_MS,
  MIN_MEMORY_MB,
} from './limits.js';
import type { Job, WorkerMessage } from './messages.js';
import { scriptNames } from './names.js';
import { withWorker } from './pool.js';

/** A script with a short time limit may still wait this long for its turn and for its thread to start. */
const LEAST_WAIT_MS = 30_000;

interface ScriptOptions {
  timeoutMs?: number | undefined;
  memoryMb?: number | undefined;
  signal?: AbortSignal | undefined;
}

export interface ScriptOutcome {
  /** `null` after a failure. */
  result: unknown;
  logs: string[];
  /** Why the script failed. The last log line says so too. */
  error?: string;
}

/** A script gets at least the time that the config gives one call. */
export const defaultTimeoutMs = (callTimeoutSeconds = 0): number =>
  Math.min(Math.max(DEFAULT_TIMEOUT_MS, callTimeoutSeconds * 1000), MAX_TIMEOUT_MS);

type Ended = Extract<WorkerMessage, { type: 'ended' }>;

function checkRange(name: string, value: number, least: number, most: number, unit: string): void {
  if (value >= least && value <= most) return;
  throw new UtcpError('INVALID_ARGUMENTS', `The ${name} must be between ${least} and ${most} ${unit}, not ${value}.`);
}

/** One script, from the bridge's side. Every way to end it early aborts `stop`, which also cancels its calls. */
class Run {
  readonly logs: string[] = [];
  private readonly stop = new AbortController();
  private timer: NodeJS.Timeout | undefined;
  private callsInFlight = 0;

  constructor(
    private readonly code: string,
    private readonly host: ScriptHost,
    private readonly timeoutMs: number,
    private readonly memoryMb: number,
  ) {
    setMaxListeners(0, this.stop.signal);
  }

  async finish(signal: AbortSignal | undefined): Promise<Ended> {
    const cancel = () => this.stop.abort(new UtcpError('CANCELLED', 'The script was cancelled.'));
    if (signal?.aborted) cancel();
    signal?.addEventListener('abort', cancel);
    this.stopAfter(Math.max(this.timeoutMs, LEAST_WAIT_MS), 'Other scripts kept it from starting.', 'Try again.');
    try {
      return await withWorker(this.stop.signal, (worker) => this.runIn(worker));
    } finally {
      clearTimeout(this.timer);
      signal?.removeEventListener('abort', cancel);
      if (this.callsInFlight > 0) {
        this.logs.push(`[WARN] The script's end cancelled ${plural(this.callsInFlight, 'unfinished call')}.`);
      }
      this.stop.abort(new UtcpError('CANCELLED', 'The script has ended.'));
    }
  }

  private stopAfter(ms: number, message: string, hint: string): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.stop.abort(new UtcpError('TIMEOUT', message, { hint })), ms);
  }

  private async runIn(worker: Worker): Promise<Ended> {
    const { code, host, memoryMb, timeoutMs, stop } = this;
    stop.signal.throwIfAborted();
    const { port1: port, port2 } = new MessageChannel();
    const namespaces = [...scriptNames(host.tools).namespaces.keys()];
    const replies = new Int32Array(new SharedArrayBuffer(4));
    const job: Job = { code, memoryMb, namespaces, mark: `${randomUUID()}:`, port: port2, replies };

    const reply = async (ask: Extract<WorkerMessage, { type: 'ask' }>) => {
      const weight = ask.question === 'call' ? 1 : 0;
      this.callsInFlight += weight;
      port.postMessage(await answer(ask, host, job.mark, stop.signal));
      this.callsInFlight -= weight;
      Atomics.add(replies, 0, 1);
      Atomics.notify(replies, 0);
    };
    const crash = (error: unknown) => stop.abort(new UtcpError('UNAVAILABLE', `The sandbox failed: ${explain(error)}`));
    worker.on('error', crash);
    try {
      return await new Promise<Ended>((resolve, reject) => {
        stop.signal.addEventListener('abort', () => reject(stop.signal.reason));
        port.on('message', (message: WorkerMessage) => {
          if (stop.signal.aborted) return;
          if (message.type === 'log') this.logs.push(message.line);
          else if (message.type === 'ask') void reply(message);
          else if (message.type === 'ended') resolve(message);
          else
            this.stopAfter(
              timeoutMs,
              `The script ran for more than ${timeoutMs} ms.`,
              'Pass a longer "timeout", or do less.',
            );
        });
        worker.postMessage(job, [port2]);
      });
    } finally {
      worker.off('error', crash);
      port.close();
    }
  }
}

/** Runs TypeScript as the body of an async function, with the host's tools and nothing else. It never rejects. */
export async function runScript(code: string, host: ScriptHost, options: ScriptOptions = {}): Promise<ScriptOutcome> {
  const { timeoutMs = DEFAULT_TIMEOUT_MS, memoryMb = DEFAULT_MEMORY_MB, signal } = options;
  const run = new Run(code, host, timeoutMs, memoryMb);
  const failed = (error: string) => ({
    result: null,
    logs: [...run.logs, `[ERROR] Code execution failed: ${error}`],
    error,
  });
  try {
    checkRange('timeout', timeoutMs, 1, MAX_TIMEOUT_MS, 'ms');
    checkRange('memory limit', memoryMb, MIN_MEMORY_MB, MAX_MEMORY_MB, 'MB');
    checkRange("script's length", code.length, 0, MAX_CODE_CHARS, 'characters');
    const { json = 'null', failure } = await run.finish(signal);
    if (failure) return failed(describeFailure(failure, code, scriptNames(host.tools)));
    const result = parseJson(json);
    assertDepth(result, 'The returned value');
    return { result, logs: run.logs };
  } catch (error) {
    return failed(explain(error));
  }
}
