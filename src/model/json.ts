import { UtcpError } from './errors.js';
import { roomToParse, tooLargeForHeap } from './heap.js';
import { assertDepth } from './values.js';

/** A decimal that is no double's spelling. It keeps its text, and counts as the nearest number. */
export class ExactDecimal {
  constructor(readonly text: string) {}
  valueOf(): number {
    return Number(this.text);
  }
  toString(): string {
    return this.text;
  }
  toJSON(): number {
    return this.valueOf();
  }
}

// Up to a quote after an even number of backslashes. The usual pattern overflows the stack on millions of escapes.
const STRING = String.raw`"[^]*?(?<!\\)(?:\\\\)*"`;
const STRING_OR_NUMBER = new RegExp(String.raw`${STRING}|-?\d[\d.eE+-]*`, 'g');
const STRING_OR_SPACE = new RegExp(String.raw`(${STRING})|[ \t\r\n]+`, 'g');
const MAY_LOSE_DIGITS = /(?:^|[\s:,[])-?(?:[\d.]{16}|[\d.]+[eE][+-]?\d{3})/;

// Node 20 has no JSON.rawJSON, so exact numbers cross the native parser and printer as marked strings.
const MARK = `exact-${Math.random().toString(36).slice(2)}:`;
const MARKED = new RegExp(`"${MARK}([^"]+)"`, 'g');
const INTEGER = /^-?\d+$/;
const DOUBLE_DIGITS = 17;
/** Reading and printing a `bigint` of millions of digits takes minutes. A longer integer stays an `ExactDecimal`. */
const MAX_BIGINT_DIGITS = 1000;

const digitsOf = (number: string) => number.replace(/[eE].*|\D/g, '').replace(/^0+/, '');

function losesDigits(number: string): boolean {
  const value = Number(number);
  if (INTEGER.test(number)) return !Number.isSafeInteger(value);
  if (String(value) === number) return false;
  const digits = digitsOf(number);
  if (digits.length > DOUBLE_DIGITS || !Number.isFinite(value)) return true;
  // C and PHP print the double 0.1 as 0.10000000000000001. That is no more than the double holds.
  return digits !== '' && digitsOf(value.toPrecision(digits.length)) !== digits;
}

function reviveExact(_key: string, value: unknown): unknown {
  if (typeof value !== 'string' || !value.startsWith(MARK)) return value;
  const text = value.slice(MARK.length);
  return text.length <= MAX_BIGINT_DIGITS && INTEGER.test(text) ? BigInt(text) : new ExactDecimal(text);
}

/** Two bytes of text can take a hundred in memory. Microsoft Graph's document has under 2 million. */
const MAX_VALUES = 4_000_000;
/** The most heap that an object takes, which is with a key such as "34", and that any other value does. */
const OBJECT_BYTES = 350;
const VALUE_BYTES = 90;
const STRING_OR_VALUE_START = new RegExp(`${STRING}|"[^]*|[[{,]`, 'g');

function countOf(character: string, text: string): number {
  let count = 0;
  for (let at = text.indexOf(character); at >= 0 && count <= MAX_VALUES; at = text.indexOf(character, at + 1)) count++;
  return count;
}

const fitsHeap = (objects: number, others: number) => objects * OBJECT_BYTES + others * VALUE_BYTES <= roomToParse();

/** Refuses JSON that would exhaust the heap once parsed. A value starts after each opening bracket and comma. */
export function assertParsable(text: string, what = 'The JSON'): void {
  if (text.length <= MAX_VALUES) return;
  let objects = countOf('{', text);
  let others = countOf('[', text) + countOf(',', text);
  if (objects + others <= MAX_VALUES && fitsHeap(objects, others)) return;
  // That quick count took in what stands inside strings.
  objects = others = 0;
  for (const [token] of text.matchAll(STRING_OR_VALUE_START)) {
    if (token === '{') objects++;
    else if (!token.startsWith('"')) others++;
    if (objects + others <= MAX_VALUES) continue;
    throw new UtcpError('LIMIT_EXCEEDED', `${what} has more than ${MAX_VALUES} values.`, {
      hint: 'Ask for less at a time.',
    });
  }
  if (!fitsHeap(objects, others)) throw tooLargeForHeap(what);
}

/** The heap that an exact number takes on its way in and out. */
const EXACT_BYTES = 400;

function withExactMarked(json: string): string {
  let room = json.length > MAX_VALUES ? roomToParse() : Infinity;
  return json.replace(STRING_OR_NUMBER, (token) => {
    if (token.startsWith('"') || !losesDigits(token)) return token;
    room -= EXACT_BYTES;
    if (room < 0) throw tooLargeForHeap('The JSON');
    return `"${MARK}${token}"`;
  });
}

/** `JSON.parse` without rounding: large integers become `bigint`, and decimals that no double holds `ExactDecimal`. */
export function parseJson(text: string): unknown {
  assertParsable(text);
  let rounded: unknown = JSON.parse(text);
  if (!MAY_LOSE_DIGITS.test(text)) return rounded;
  const marked = withExactMarked(text);
  if (marked.length === text.length) return rounded;
  assertDepth(rounded, 'The JSON');
  // The heap may not hold both copies.
  rounded = undefined;
  return JSON.parse(marked, reviveExact);
}

/** The parsed value, or `undefined` for text that is not JSON. */
export function tryParseJson(text: string): unknown {
  try {
    return parseJson(text);
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

function markExact(this: Record<string, unknown>, key: string, value: unknown): unknown {
  const original = this[key];
  return typeof original === 'bigint' || original instanceof ExactDecimal ? `${MARK}${original}` : value;
}

/** `JSON.stringify` that writes `bigint` and `ExactDecimal` as bare numbers. */
export const stringifyJson = (value: unknown, indent?: number): string =>
  (JSON.stringify(value, markExact, indent) ?? 'null').replace(MARKED, '$1');

/** Valid JSON text without its spacing. Every token stays as it was written. */
export const compactJson = (text: string): string =>
  /^\s|[:,[{]\s|\s[:,\]}]|\s$/.test(text) ? text.replace(STRING_OR_SPACE, '$1') : text;

/** A value as it stands in a URL, header or command: strings as they are, all else as JSON. */
export function toText(value: unknown): string {
  if (typeof value === 'string') return value;
  return Number.isFinite(value) ? String(value) : stringifyJson(value);
}
