import type { ChildProcessWithoutNullStreams, SpawnOptions } from 'node:child_process';
import { statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import spawn from 'cross-spawn';
import { CHAIN_VARIABLE, chainFor } from '../../engine/loops.js';
import { childEnvironment, defaultInheritedNames } from '../../engine/process/environment.js';
import { ProcessTree } from '../../engine/process/tree.js';
import type { ProtocolContext } from '../../engine/protocol.js';
import { codeOf, tooLarge, UtcpError } from '../../model/errors.js';
import { stringifyJson } from '../../model/json.js';
import { excerptOf } from '../../model/text.js';
import type { JsonObject } from '../../model/values.js';
import { MAX_REPLY_BYTES } from '../../net/reply.js';
import { readLines } from './lines.js';
import type { Server, StdioSettings } from './template.js';
import { MAY_HAVE_ARRIVED, NotDelivered, type Receiver, type Transport } from './transport.js';

const MAX_LOG_LINE_BYTES = 64 * 1024;
const LAST_LINES_SHOWN = 12;
/** How long output may trail the exit. A grandchild can hold the pipes open for ever. */
const DRAIN_MS = 200;
/** How long a server gets to leave by itself once its input is closed. */
const FAREWELL_MS = 300;

/** A server that runs as our child, with one message on each line. */
export class StdioTransport implements Transport {
  readonly #name: string;
  readonly #tree = new ProcessTree();
  readonly #child: ChildProcessWithoutNullStreams;
  readonly #exited: Promise<void>;
  readonly #lastLines: string[] = [];
  #hasSpoken = false;
  #closing: Promise<void> | undefined;

  constructor({ name, written }: Server, settings: StdioSettings, context: ProtocolContext, receiver: Receiver) {
    this.#name = name;
    const cwd = context.resolvePath(settings.cwd ?? '.');
    if (!statSync(cwd, { throwIfNoEntry: false })?.isDirectory()) {
      throw new UtcpError('INVALID_TEMPLATE', `The "cwd" of the MCP server "${name}" is not a folder: ${cwd}`);
    }
    const environment = childEnvironment({
      inherit: [...defaultInheritedNames(), 'TMPDIR', ...settings.inherit_env_vars],
      set: { ...settings.env, [CHAIN_VARIABLE]: chainFor(name, written) },
    });
    const command = settings.command.startsWith('~') ? context.resolvePath(settings.command) : settings.command;
    const options = { ...this.#tree.spawnOptions(environment), cwd };
    const child = start(name, command, settings.args, options);
    this.#child = child;
    this.#tree.adopt(child);
    this.#exited = new Promise((resolve) => child.once('exit', () => resolve()).on('error', () => resolve()));

    const lose = () => receiver.lose(this.#exitError());
    const loseSoon = () => setTimeout(lose, DRAIN_MS).unref();
    child.on('error', (error) => receiver.lose(startError(name, command, error)));
    child.once('close', lose).once('exit', loseSoon);
    child.stdin.on('error', loseSoon);
    child.stdout.once('end', loseSoon);

    const note = (line: string) => {
      const shown = excerptOf(line, context.redact);
      if (this.#lastLines.push(shown) > LAST_LINES_SHOWN) this.#lastLines.shift();
      context.log('info', `[${name}] ${shown}`);
    };
    const take = (line: string) => {
      // A stray print without a line break ends up in front of the next message.
      const start = line.indexOf('{"');
      if (receiver.receive(line) || (start > 0 && receiver.receive(line.slice(start)))) this.#hasSpoken = true;
      else note(line);
    };
    readLines(child.stderr, MAX_LOG_LINE_BYTES, note, () => note('(a very long line)'));
    readLines(child.stdout, MAX_REPLY_BYTES, take, () =>
      receiver.lose(tooLarge(`A message from the MCP server "${name}"`, MAX_REPLY_BYTES)),
    );
    if (settings.stdinData) child.stdin.write(`${settings.stdinData.trimEnd()}\n`);
  }

  send(message: JsonObject): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#child.stdin.write(`${stringifyJson(message)}\n`, (error) => {
        // Before its first word, the server's exit tells more than our failed write.
        if (error && this.#hasSpoken) reject(new NotDelivered(`The MCP server "${this.#name}" has stopped.`));
        else resolve();
      });
    });
  }

  close(): Promise<void> {
    this.#closing ??= (async () => {
      this.#child.stdin.end();
      await Promise.race([this.#exited, sleep(FAREWELL_MS, undefined, { ref: false })]);
      await this.#tree.close();
      for (const pipe of this.#child.stdio) pipe?.destroy();
    })();
    return this.#closing;
  }

  #exitError(): UtcpError {
    const { exitCode, signalCode } = this.#child;
    const how = signalCode
      ? `was ended by ${signalCode}`
      : exitCode === null
        ? 'closed its pipes'
        : `exited with status ${exitCode}`;
    const output = this.#lastLines.length > 0 ? ` Its last output:\n${this.#lastLines.join('\n')}` : '';
    return new UtcpError('CONNECTION_FAILED', `The MCP server "${this.#name}" ${how}.${output}`, {
      hint: this.#hasSpoken
        ? `${MAY_HAVE_ARRIVED} The next call starts the server again.`
        : 'Check its "command", "args" and "env".',
    });
  }
}

/** Node reports some failures to start as an event, and throws others. */
function start(name: string, command: string, args: readonly string[], options: SpawnOptions) {
  try {
    return spawn(command, args, options) as ChildProcessWithoutNullStreams;
  } catch (error) {
    throw startError(name, command, error);
  }
}

function startError(name: string, command: string, error: unknown): UtcpError {
  const isMissing = codeOf(error) === 'ENOENT';
  const cause = isMissing ? `the program "${command}" was not found` : `spawn ${codeOf(error) ?? 'failed'}`;
  const hint = /\s/.test(command)
    ? 'Give only the program as "command", and the rest as "args".'
    : 'Install it, or give its full path as "command".';
  return new UtcpError('CONNECTION_FAILED', `The MCP server "${name}" could not start: ${cause}.`, {
    hint: isMissing ? hint : 'Check that "command" is a program that you may run.',
    cause: error,
  });
}
