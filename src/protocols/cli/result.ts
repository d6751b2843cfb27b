import { isUtf8 } from 'node:buffer';
import type { ProtocolContext } from '../../engine/protocol.js';
import { UtcpError } from '../../model/errors.js';
import { Binary, EmptyResult, PartialResult } from '../../model/results.js';
import { cut, decodeText } from '../../model/text.js';
import { parseOutput } from './formats.js';
import type { CliTemplate } from './template.js';
import type { StepOutput } from './transcript.js';

const MAX_SHOWN_CHARS = 4000;
const MAX_SHOWN_CHARS_OF_EARLIER_STEP = 1000;
const SPACE = 0x20;

const SIGNATURES = [
  ['\x89PNG', 'image/png'],
  ['\xff\xd8\xff', 'image/jpeg'],
  ['GIF8', 'image/gif'],
  ['%PDF', 'application/pdf'],
] as const;

/** Text in an old encoding is no UTF-8 either, but it holds no NUL. */
function asBinary(bytes: Buffer): Binary | undefined {
  const start = bytes.toString('latin1', 0, 4);
  if (isUtf8(bytes) || start.startsWith('\xff\xfe')) return undefined;
  const type = SIGNATURES.find(([signature]) => start.startsWith(signature))?.[1];
  return type || bytes.includes(0) ? new Binary(bytes, type) : undefined;
}

/** Both ends of a long output: the cause of a failure may stand at either. */
function excerpt(bytes: Buffer, length: number, context: ProtocolContext): string {
  if (asBinary(bytes)) return `(${bytes.length} bytes that are not text)`;
  const text = context.redact(decodeText(bytes).trim());
  if (text.length <= length) return text;
  const end = text.slice(-length / 2).replace(/^[\udc00-\udfff]/, '');
  return `${cut(text, length / 2)}\n… ${text.length - length} characters left out …\n${end}`;
}

const ending = ({ status }: StepOutput) =>
  typeof status === 'number' ? `failed with exit status ${status}` : `was ended by ${status}`;

const sentence = (news: string, detail: string) => (detail ? `${news}:\n${detail}` : `${news}.`);

/** A step that ends the script early counts as its last. */
const chosenSteps = (steps: readonly StepOutput[], { commands }: CliTemplate) =>
  steps.filter((_, index) => commands?.[index]?.append_to_final_output ?? index === steps.length - 1);

function earlierFailures(steps: readonly StepOutput[], context: ProtocolContext, onlyWithMessage: boolean): string[] {
  return steps.slice(0, -1).flatMap((step, index) => {
    if (step.status === 0) return [];
    const message = excerpt(step.stderr, MAX_SHOWN_CHARS_OF_EARLIER_STEP, context);
    return message || !onlyWithMessage ? [sentence(`Step ${index + 1} ${ending(step)}`, message)] : [];
  });
}

/** Tells how the `last` of the steps ended, and what was printed. */
function account(
  earlier: readonly StepOutput[],
  last: StepOutput,
  end: string,
  template: CliTemplate,
  context: ProtocolContext,
): string {
  const steps = [...earlier, last];
  const count = template.commands?.length ?? 1;
  const subject = count > 1 ? `Step ${steps.length} of ${count}` : 'The command';
  const printed = [...new Set([...chosenSteps(steps, template), last])].map((step) => step.stdout);
  const output = excerpt(Buffer.concat(printed), MAX_SHOWN_CHARS, context);
  return [
    sentence(`${subject} ${end}`, excerpt(last.stderr, MAX_SHOWN_CHARS, context)),
    ...(output ? [`Output:\n${output}`] : []),
    ...earlierFailures(steps, context, false),
    ...(steps.length < count ? ['The steps after it did not run.'] : []),
  ].join('\n');
}

/** Output that was cut off may end in a part of a secret, which would not be recognised. */
const wholeWords = (bytes: Buffer) => bytes.subarray(0, bytes.findLastIndex((byte) => byte <= SPACE) + 1);

/** What a command that is being stopped has printed so far. */
export function outputSoFar(steps: readonly StepOutput[], template: CliTemplate, context: ProtocolContext): string {
  const running = steps.at(-1);
  if (!running) return '';
  const last = { ...running, stdout: wholeWords(running.stdout), stderr: wholeWords(running.stderr) };
  return account(steps.slice(0, -1), last, 'was stopped', template, context);
}

function assertSuccess(steps: readonly StepOutput[], template: CliTemplate, context: ProtocolContext): void {
  const last = steps.at(-1);
  if (!last || last.status === 0) return;
  throw new UtcpError('TOOL_FAILED', account(steps.slice(0, -1), last, ending(last), template, context), {
    status: typeof last.status === 'number' ? last.status : undefined,
    hint: last.status === 127 ? "Install the program, or give its full path in the tool's command." : undefined,
  });
}

function withoutFinalNewlines(text: string): string {
  let end = text.length;
  while (text[end - 1] === '\n' || text[end - 1] === '\r') end--;
  return text.slice(0, end);
}

const joined = (outputs: readonly Buffer[]) =>
  outputs.map((bytes) => withoutFinalNewlines(decodeText(bytes))).join('\n');

/** What the chosen steps printed. Throws if the last step failed. */
export function outputText(steps: readonly StepOutput[], template: CliTemplate, context: ProtocolContext): string {
  assertSuccess(steps, template, context);
  const chosen = chosenSteps(steps, template);
  return joined(chosen.map((step) => step.stdout)).trim() || joined(chosen.map((step) => step.stderr)).trim();
}

async function printedValue(chosen: readonly StepOutput[], { output_format }: CliTemplate, context: ProtocolContext) {
  const binary = chosen.length === 1 && chosen[0] && !output_format ? asBinary(chosen[0].stdout) : undefined;
  if (binary) return binary;
  const parse = (text: string, format: CliTemplate['output_format']) =>
    parseOutput(text, format, (shown) => context.redact(shown));
  const stdout = joined(chosen.map((step) => step.stdout));
  if (stdout.trim()) return parse(stdout, output_format);
  const stderr = joined(chosen.map((step) => step.stderr));
  if (stderr.trim()) return parse(stderr, output_format === 'text' ? 'text' : undefined);
  return output_format === 'csv' ? [] : new EmptyResult('Success: exit status 0, with no output.');
}

/** A tool's result. Throws if the last step failed. */
export async function resultOf(
  steps: readonly StepOutput[],
  template: CliTemplate,
  context: ProtocolContext,
): Promise<unknown> {
  assertSuccess(steps, template, context);
  const value = await printedValue(chosenSteps(steps, template), template, context);
  // A status without a message is how `grep` and `test` say no, which is no news.
  const failures = earlierFailures(steps, context, true);
  return failures.length > 0 ? new PartialResult(value, failures.join('\n')) : value;
}
