import { CommanderError } from 'commander';
import { waitAtMost } from '../engine/deadline.js';
import { codeOf, explain, UtcpError } from '../model/errors.js';
import { UsageError } from './flags.js';
import { createProgram } from './program.js';
import { plainText } from './terminal.js';

const [FAILURE, WRONG_USAGE] = [1, 2];
const FLUSH_MS = 2000;

function report(error: unknown): number {
  // Commander has printed its own message.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : WRONG_USAGE;
  const isExpected = error instanceof UtcpError || error instanceof UsageError;
  process.stderr.write(
    `utcp-bridge: ${plainText(isExpected || !(error instanceof Error) ? explain(error) : String(error.stack))}\n`,
  );
  return error instanceof UsageError ? WRONG_USAGE : FAILURE;
}

// A reader such as `head` may close the pipe early, and a client may never read our log.
process.stdout.on('error', (error) => {
  if (codeOf(error) !== 'EPIPE') process.exitCode = FAILURE;
});
process.stderr.on('error', () => {});
// A command ends with `process.exit`. Node gets here only where it waits for what can never come.
process.once('beforeExit', () => {
  process.stderr.write('utcp-bridge: The command cannot finish. A plug-in may have left a promise unsettled.\n');
  process.exitCode = FAILURE;
});

const flushed = (stream: NodeJS.WriteStream) => new Promise((resolve) => stream.write('', resolve));

async function main(): Promise<never> {
  let status = 0;
  const program = createProgram((finished) => {
    status = finished;
  });
  await program.parseAsync().catch((error) => {
    status = report(error);
  });
  // A plug-in may have left a timer or socket open, so we exit rather than wait. What was written goes out first.
  await Promise.all([flushed(process.stdout), waitAtMost(flushed(process.stderr), FLUSH_MS)]);
  process.exit(process.exitCode ?? status);
}

void main();
