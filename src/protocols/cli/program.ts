import { existsSync } from 'node:fs';
import type { ProtocolContext } from '../../engine/protocol.js';
import { UtcpError } from '../../model/errors.js';
import { stringifyJson, toText } from '../../model/json.js';
import { didYouMean } from '../../model/nearest.js';
import { declaredArguments, type JsonSchema } from '../../model/schema.js';
import { type JsonObject, own, toArray } from '../../model/values.js';
import { compileBash } from './bash/compile.js';
import { quoteWord } from './bash/index.js';
import { assertSafeTool, checkArgument, type Hazard } from './hazards.js';
import { invalidArgument, PLACEHOLDER, passable, placeholderText } from './placeholders.js';
import type { Launch } from './run.js';
import type { CliTemplate } from './template.js';

const WORD_PIECE = /'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)|(\s+)|([^'"\\\s]+|\\$)|(["'])/gs;
const WINDOWS_WORD_PIECE = /'([^']*)'|"([^"]*)"|(\\)|(\s+)|([^'"\\\s]+)|(["'])/gs;
const SLOT = new RegExp(String.raw`${PLACEHOLDER.source}|\$?\{([\p{L}\p{N}_.-]+)\}`, 'gu');

/** Splits at spaces outside quotes, and expands nothing. On Windows a backslash is part of a path. */
export function splitWords(line: string, platform = process.platform): string[] {
  const words: string[] = [];
  let isInWord = false;
  for (const match of line.matchAll(platform === 'win32' ? WINDOWS_WORD_PIECE : WORD_PIECE)) {
    const [, single, double, escaped, space, plain, unclosed] = match;
    if (unclosed)
      throw new UtcpError('INVALID_TEMPLATE', `The command has an unclosed ${unclosed}.`, { hint: 'Close it.' });
    const unescaped = platform === 'win32' ? double : double?.replace(/\\(["\\])/g, '$1');
    if (!space) words.push((isInWord ? words.pop() : '') + (single ?? unescaped ?? escaped ?? plain ?? ''));
    isInWord = !space;
  }
  return words;
}

/** The program and its own arguments, with their variables and slots as written. */
export function wordsOf({
  command_name,
  command = '',
  args,
}: Pick<CliTemplate, 'command_name' | 'command' | 'args'>): string[] {
  const line = command_name ?? command;
  const words = Array.isArray(line) ? line : /\s/.test(line) && existsSync(line) ? [line] : splitWords(line);
  if (words[0]) return [...words, ...(args ?? [])];
  throw new UtcpError('INVALID_TEMPLATE', 'The command is empty.', { hint: 'Name the program to run.' });
}

type Piece = string | { argument: string; written: string };

/** `{name}` is a slot only where the tool has such an argument: braces also belong to `find`, `jq` and JSON. */
function piecesOf(word: string, isArgument: (name: string) => boolean): Piece[] {
  const pieces: Piece[] = [];
  let copied = 0;
  for (const { 0: written, 1: placeholder, 2: braced, index } of word.matchAll(SLOT)) {
    const argument = placeholder ?? (braced !== undefined && isArgument(braced) ? braced : undefined);
    if (argument === undefined) continue;
    pieces.push(word.slice(copied, index), { argument, written });
    copied = index + written.length;
  }
  return [...pieces, word.slice(copied)];
}

const slotsIn = (words: readonly Piece[][]) =>
  words.flat().flatMap((piece) => (typeof piece === 'string' ? [] : piece.argument));

/** How the arguments without a slot are passed. A command that has slots gets no more words unless it asks. */
const styleOf = ({ param_style }: CliTemplate, slots: readonly string[]) =>
  param_style ?? (slots.length > 0 ? undefined : 'named');

/**
 * No shell runs here, but the program may be one. So the words are judged as the command line that they amount to.
 * `others` are the arguments that follow the words, in order.
 */
function hazardsIn(words: readonly Piece[][], style: CliTemplate['param_style'], others: readonly string[]): Hazard[] {
  const names = [...new Set([...slotsIn(words), ...others])];
  const slot = (name: string) => `UTCP_ARG_${names.indexOf(name)}_UTCP_END`;
  const passed = {
    named: others.flatMap((name) => [quoteWord(`--${name}`), slot(name)]),
    positional: others.map(slot),
    json: [`'{'${others.map(slot).join('')}`],
    json_stdin: [`<<< '{'${others.map(slot).join('')}`],
  };
  const quoted = words.map((word) =>
    word.map((piece) => (typeof piece === 'string' ? quoteWord(piece) : slot(piece.argument))).join(''),
  );
  const { hazards } = compileBash([['exec', '--', ...quoted, ...(style ? passed[style] : [])].join(' ')]);
  return hazards.map((hazard) => ({ ...hazard, name: names[Number(hazard.name)] ?? '' }));
}

export function programHazards(template: CliTemplate, inputs: JsonSchema): Hazard[] {
  const declared = declaredArguments(inputs);
  const words = wordsOf(template).map((word) => piecesOf(word, (name) => declared.has(name)));
  const slots = slotsIn(words);
  const others = [...declared.keys()].filter((name) => !slots.includes(name));
  return hazardsIn(words, styleOf(template, slots), others);
}

function assertDeclared(args: JsonObject, declared: readonly string[]): void {
  const stranger = Object.keys(args).find((name) => !declared.includes(name));
  if (stranger === undefined) return;
  const known = declared.length > 0 ? `Its arguments are ${declared.join(', ')}.` : 'It declares none in "inputs".';
  throw invalidArgument(stranger, 'is not one that this tool takes', didYouMean(stranger, declared) ?? known);
}

const namedFlags = (args: JsonObject): string[] =>
  Object.entries(args).flatMap(([name, value]) =>
    toArray(value).flatMap((item) => {
      if (item === null || item === false) return [];
      return item === true ? [`--${name}`] : [`--${name}`, passable(name, item)];
    }),
  );

/** The words of each argument, in the schema's order. One that is left out before a later one still holds its place. */
function positionalWords(args: JsonObject, declared: readonly [string, JsonSchema][]): Map<string, string[]> {
  const values = declared.map(([name, schema]) => ({ name, schema, value: own(args, name) ?? schema.default ?? null }));
  const passed = values.slice(0, values.findLastIndex(({ value }) => value !== null) + 1);
  return new Map(
    passed.map(({ name, schema, value }) => {
      const items = value === null ? (schema.type === 'array' ? [] : ['']) : toArray(value);
      return [name, items.map((item) => passable(name, item))];
    }),
  );
}

/** The argument behind each word, since a list moves the words after it. Its first two items stand for all. */
const orderOf = (positional: ReadonlyMap<string, string[]>) =>
  [...positional].flatMap(([name, items]) => items.slice(0, 2).map(() => name));

/** The process of a `command_name` or `command` template, which runs without a shell. */
export async function prepareProgram(
  template: CliTemplate,
  args: JsonObject,
  inputs: JsonSchema,
  context: ProtocolContext,
): Promise<Launch & { describe(): string }> {
  const declared = declaredArguments(inputs);
  const isArgument = (name: string) => declared.has(name) || (declared.size === 0 && Object.hasOwn(args, name));
  const words = wordsOf(template).map((word) => piecesOf(word, isArgument));
  const slots = slotsIn(words);

  const fill = async (piece: Piece) => {
    if (typeof piece === 'string') return piece.includes('$') ? context.variables.fill(piece, 'url') : piece;
    const variable = piece.written.startsWith('$')
      ? await context.variables.lookup(piece.argument, { shell: true })
      : undefined;
    return variable ?? placeholderText(piece.argument, args, inputs);
  };
  let argv = await Promise.all(words.map(async (word) => (await Promise.all(word.map(fill))).join('')));

  const style = styleOf(template, slots);
  const others = [...declared].filter(([name]) => !slots.includes(name));
  const rest = Object.fromEntries(Object.entries(args).filter(([name]) => !slots.includes(name)));
  if (style === 'named' || style === 'positional') assertDeclared(rest, [...declared.keys()]);
  const positional = style === 'positional' ? positionalWords(rest, others) : undefined;

  const hazards = hazardsIn(words, style, positional ? orderOf(positional) : others.map(([name]) => name));
  assertSafeTool(hazards, inputs);
  for (const hazard of hazards) {
    const value = own(rest, hazard.name);
    const items = style === 'named' && Array.isArray(value) ? value.map(toText) : positional?.get(hazard.name);
    for (const text of items ?? [placeholderText(hazard.name, args, inputs)]) checkArgument(hazard, text, inputs);
  }

  if (style === 'named') argv = argv.concat(namedFlags(rest));
  if (positional) argv = argv.concat(...positional.values());
  if (style === 'json') argv.push(passable(Object.keys(rest).join(', '), rest));
  const input = style === 'json_stdin' ? `${stringifyJson(rest)}\n` : undefined;
  const show = (word: string) => quoteWord(context.redact(word));
  const describe = () => [...argv.map(show), ...(input ? ['<<<', show(input.trim())] : [])].join(' ');
  return { argv, input, describe };
}
