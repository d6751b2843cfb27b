import { runInNewContext } from 'node:vm';
import jmespath from 'jmespath';
import { messageOf, UtcpError } from '../../model/errors.js';
import { ExactDecimal, parseJson } from '../../model/json.js';
import { shorten } from '../../model/text.js';
import { assertDepth, isRecord, mapValues } from '../../model/values.js';
import { standInForLargeIntegers } from './large-integers.js';
import { greatestSize } from './query-size.js';

const MAX_QUERY_CHARS = 2000;
const MAX_QUERY_MS = 3000;
/** The most text that a query may be able to make: this much, or so many times the result where that is more. */
const MAX_GROWN_CHARS = 16 * 2 ** 20;
const MAX_GROWTH = 8;

/** These functions take only numbers. Every other query keeps a long decimal's digits. */
const DOES_ARITHMETIC = /\b(?:abs|avg|ceil|floor|max|min|sort|sum)(?:_by)?\s*\(/;

function withRoundedDecimals(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withRoundedDecimals);
  if (isRecord(value)) return mapValues(value, withRoundedDecimals);
  return value instanceof ExactDecimal ? Number(value) : value;
}

const tooCostly = (why: string) =>
  new UtcpError('LIMIT_EXCEEDED', `The query ${why}.`, { hint: 'Use a simpler one, or page with "offset".' });

/** The compact JSON that a JMESPath query picks from `json`. */
export function pick(json: string, query: string): string {
  if (query.length > MAX_QUERY_CHARS) throw tooCostly(`is longer than ${MAX_QUERY_CHARS} characters`);
  try {
    const room = Math.max(MAX_GROWN_CHARS, MAX_GROWTH * json.length);
    if (greatestSize(query, json) > room) throw tooCostly('copies too much of the result');
    const parsed = parseJson(json);
    assertDepth(parsed, 'The result');
    const data = DOES_ARITHMETIC.test(query) ? withRoundedDecimals(parsed) : parsed;
    const exact = standInForLargeIntegers(data, json, query);
    const run = () => exact.print(jmespath.search(exact.data, exact.query));
    // No code of the caller's runs here: `vm` is only Node's way to put a time limit on a synchronous call.
    return runInNewContext('run()', { run }, { timeout: MAX_QUERY_MS });
  } catch (error) {
    if (error instanceof UtcpError) throw error;
    const { code } = error as { code?: unknown };
    if (code === 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw tooCostly(`ran for more than ${MAX_QUERY_MS / 1000} s`);
    throw new UtcpError('INVALID_ARGUMENTS', `The query failed: ${shorten(messageOf(error), 300)}`, {
      hint: "It is JMESPath, such as items[?state=='open' && size > `10`].{id: id, title: title}",
    });
  }
}
