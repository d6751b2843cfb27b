import { statSync } from 'node:fs';
import type { Socket } from 'node:net';
import type { Progress } from '../../engine/caller.js';
import { childEnvironment } from '../../engine/process/environment.js';
import { ProcessTree } from '../../engine/process/tree.js';
import type { ProtocolContext } from '../../engine/protocol.js';
import { codeOf, UtcpError } from '../../model/errors.js';
import { ProgressReporter } from './progress.js';
import { outputSoFar } from './result.js';
import type { CliTemplate } from './template.js';
import { type StepOutput, Transcript } from './transcript.js';

/** How long to read on after a process has gone, where a child of it keeps its outputs open. */
const DRAIN_MS = 50;

/** A process to start. */
export interface Launch {
  argv: readonly string[];
  /** Added to the template's variables. */
  env?: Readonly<Record<string, string>>;
  /** Its whole standard input. */
  input?: string | undefined;
  /** For a script: what it prints between steps. Without `input`, its input stays open for our answers. */
  boundary?: string;
}

type RunContext = ProtocolContext & { readonly progress?: ((progress: Progress) => void) | undefined };

export const folderOf = ({ working_dir }: CliTemplate, context: ProtocolContext): string =>
  working_dir ? context.resolvePath(working_dir) : process.cwd();

function assertFolder(folder: string): void {
  try {
    if (statSync(folder).isDirectory()) return;
  } catch {
    // Reported below, like a file in its place.
  }
  throw new UtcpError('FILE_ERROR', `The command's folder ${folder} does not exist.`, {
    hint: 'Create it, or correct "working_dir".',
  });
}

function startFailure(program: string, cause: unknown): UtcpError {
  const code = codeOf(cause);
  if (code === 'E2BIG') {
    return new UtcpError('LIMIT_EXCEEDED', 'The command and its arguments are longer than this system allows.', {
      hint: 'Send less at a time.',
    });
  }
  if (code === 'ENOENT') {
    return new UtcpError('UNAVAILABLE', `The program "${program}" was not found.`, {
      hint: 'Install it, or give its full path. A desktop client often has a shorter PATH than a terminal.',
    });
  }
  return new UtcpError('UNAVAILABLE', `The program "${program}" could not be started (${code ?? 'unknown cause'}).`, {
    hint: 'Check that it is a program, and that this user may run it.',
  });
}

function assertNoNul(texts: readonly string[]): void {
  if (!texts.some((text) => text.includes('\0'))) return;
  throw new UtcpError('INVALID_TEMPLATE', 'The command, or one of its variables, holds a NUL character.', {
    hint: 'Take it out: no process can receive one.',
  });
}

const notANumber = () =>
  new UtcpError(
    'INVALID_ARGUMENTS',
    'The command was stopped: a value that it calculates with is not a whole number.',
    {
      hint: 'That value comes from the arguments. Check them, then try again.',
    },
  );

/** Runs a process to its end. If it fails to get there, its whole tree is ended. */
export async function run(launch: Launch, template: CliTemplate, context: RunContext): Promise<StepOutput[]> {
  const { execa } = await import('execa');
  const { signal } = context;
  signal.throwIfAborted();
  const [program = '', ...args] = launch.argv;
  const cwd = folderOf(template, context);
  assertFolder(cwd);
  const env = childEnvironment({ inherit: template.inherit_env_vars, set: { ...launch.env, ...template.env_vars } });
  assertNoNul([...launch.argv, ...Object.entries(env).flat()]);

  // What a command leaves in the background lives until its manual goes.
  const tree = new ProcessTree(context.keep('processes', () => new ProcessTree()));
  const hasInput = launch.input !== undefined || launch.boundary !== undefined;
  const child = execa(program, args, {
    ...tree.spawnOptions(env),
    cwd,
    extendEnv: false,
    stdin: hasInput ? 'pipe' : 'ignore',
    buffer: false,
    encoding: 'buffer',
    cleanup: false,
    reject: false,
  });
  if (child.pid === undefined) throw startFailure(program, await child);
  tree.adopt(child);
  if (launch.input !== undefined) child.stdin?.end(launch.input);

  const transcript = new Transcript(launch.boundary);
  const reporter = context.progress && new ProgressReporter(context.progress, (text) => context.redact(text));
  // The engine answers with the signal's reason and does not wait for us, so that very error gets the output.
  const withOutput = (reason: UtcpError) => {
    if (reason.code === 'TIMEOUT') reason.message += `\n${outputSoFar(transcript.steps('SIGTERM'), template, context)}`;
    return reason;
  };
  const listening = new AbortController();
  try {
    const status = await new Promise<StepOutput['status']>((resolve, reject) => {
      const read = (name: 'stdout' | 'stderr', take: (chunk: Buffer) => void) =>
        child[name].on('data', (chunk: Buffer) => {
          if (listening.signal.aborted) return;
          try {
            take(chunk);
          } catch (error) {
            reject(error);
          }
          reporter?.saw(name, chunk);
          if (transcript.hasEnded) resolve(0);
        });
      read('stderr', (chunk) => transcript.addErrorOutput(chunk));
      read('stdout', (chunk) => {
        for (const { bytes, mark } of transcript.addOutput(chunk)) {
          if (mark === 'not-a-number') throw notANumber();
          if (mark.startsWith('fetch')) child.stdin?.write(withLength(bytes));
        }
      });
      child.once('close', (code, killer) => resolve(code ?? killer ?? 1));
      child.once('exit', (code, killer) => {
        // All that it wrote is in the pipes by now. The immediate lets a busy event loop read them first.
        setTimeout(() => setImmediate(resolve, code ?? killer ?? 1), DRAIN_MS).unref();
      });
      signal.addEventListener('abort', () => reject(withOutput(signal.reason)), { signal: listening.signal });
    });
    return transcript.steps(status);
  } catch (error) {
    listening.abort();
    reporter?.stop();
    await tree.close();
    throw error;
  } finally {
    listening.abort();
    reporter?.stop();
    child.stdin?.end();
    // A child in the background may write on. Its output is read and dropped, without keeping us alive.
    for (const handle of [child, child.stdout as Socket, child.stderr as Socket]) handle.unref();
  }
}

/** A step's output as a script reads it back. Bash variables hold no NUL, and `head -c` wants at least one byte. */
function withLength(output: Buffer): Buffer {
  const bytes = output.includes(0) ? output.filter((byte) => byte !== 0) : output;
  return Buffer.concat([Buffer.from(`${bytes.length + 1}\n`), bytes, Buffer.from('\n')]);
}
