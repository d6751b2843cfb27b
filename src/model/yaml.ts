import { CORE_SCHEMA, loadAll, mergeTag, YAMLException } from 'js-yaml';
import { UtcpError } from './errors.js';
import { roomToParse, tooLargeForHeap } from './heap.js';
import { remember } from './remember.js';
import { assertDepth, MAX_DEPTH, tooDeep } from './values.js';
import { numeralTags, settleNumerals } from './yaml-numerals.js';

/** Values that aliases may add to a document. */
const MAX_ALIASED_VALUES = 5_000_000;
/** A long text counts as many values. */
const CHARS_PER_VALUE = 10;

/** The parser holds the text twice, in UTF-16. */
const BYTES_PER_CHAR = 4;
/** About the most heap that the parser takes for each such place in a text. */
const COSTS: [place: RegExp, bytes: number][] = [
  // A value starts.
  [/[?-]\s|["']:|:(?![\w/])|[[{,]/g, 400],
  // A string is joined from one more piece.
  [/[\n\\]|''/g, 80],
  // V8 makes room for every index below a key such as 404.
  [/\b\d{2,4}['"]?:\s/g, 12_000],
];

function assertFitsHeap(text: string, source: string): void {
  let room = roomToParse() - text.length * BYTES_PER_CHAR;
  for (const [place, bytes] of COSTS) {
    place.lastIndex = 0;
    while (room >= 0 && place.test(text)) room -= bytes;
  }
  if (room < 0) throw tooLargeForHeap(source);
}

/**
 * Aliases share one value, so a small file can stand for a huge tree. Counts that tree without building it.
 * Without aliases, a document has no more values than `writtenChars`.
 */
function assertBoundedAliases(root: unknown, source: string, writtenChars: number): void {
  const sizes = new Map<object, number>();
  const sizeOf = (value: unknown, depth: number): number => {
    if (typeof value === 'string') return 1 + value.length / CHARS_PER_VALUE;
    if (typeof value !== 'object' || value === null) return 1;
    if (depth > MAX_DEPTH) throw tooDeep(source);
    return remember(sizes, value, () => {
      const keyChars = Array.isArray(value) ? 0 : Object.keys(value).reduce((sum, key) => sum + key.length, 0);
      const own = 1 + keyChars / CHARS_PER_VALUE;
      return Object.values(value).reduce((sum: number, child) => sum + sizeOf(child, depth + 1), own);
    });
  };
  if (sizeOf(root, 0) - writtenChars <= MAX_ALIASED_VALUES) return;
  const message = `The YAML aliases in ${source} expand to more than ${MAX_ALIASED_VALUES} values.`;
  throw new UtcpError('LIMIT_EXCEEDED', message, { hint: 'Use fewer nested aliases, or $ref in their place.' });
}

/** YAML 1.2 with merge keys: dates, `no` and `on` stay strings. */
export function parseYaml(text: string, source: string): unknown {
  assertFitsHeap(text, source);
  let hasNumerals = false;
  const tags = numeralTags(() => {
    hasNumerals = true;
  });
  const schema = CORE_SCHEMA.withTags(mergeTag, ...tags);
  let documents: unknown[];
  try {
    const options = { schema, json: true, maxDepth: MAX_DEPTH, maxTotalMergeKeys: MAX_ALIASED_VALUES };
    documents = loadAll(text, options).filter((document) => document !== null);
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    // The library's own message quotes the lines around the fault, and those may hold a secret.
    const place = error.mark ? `${source}:${error.mark.line + 1}:${error.mark.column + 1}` : source;
    throw new UtcpError('INVALID_DOCUMENT', `${place}: Invalid YAML: ${error.reason}.`, {
      hint: 'Indent with spaces, and quote values that hold ": " or start with a symbol.',
    });
  }
  if (documents.length > 1) {
    throw new UtcpError('INVALID_DOCUMENT', `${source} holds ${documents.length} YAML documents.`, {
      hint: 'Keep one document in each file.',
    });
  }
  if (text.includes('&')) assertBoundedAliases(documents[0], source, text.length);
  if (!hasNumerals) return documents[0];
  assertDepth(documents[0], source);
  return settleNumerals(documents[0]);
}
