import { UtcpError } from '../../model/errors.js';
import { stringifyJson } from '../../model/json.js';
import { excerptOf } from '../../model/text.js';
import { isRecord, toArray } from '../../model/values.js';
import { parseTarget } from '../../net/url.js';

type Redact = (text: string) => string;

export function shownUrl(address: string): string {
  const { origin, pathname } = parseTarget(address).url;
  return origin + pathname;
}

function describeError(error: unknown): string {
  if (!isRecord(error) || typeof error.message !== 'string') return stringifyJson(error);
  const code = isRecord(error.extensions) && typeof error.extensions.code === 'string' && error.extensions.code;
  const facts = [code, Array.isArray(error.path) && `at ${error.path.join('.')}`].filter(Boolean);
  return facts.length > 0 ? `${error.message} (${facts.join(', ')})` : error.message;
}

/** The error for a reply's `errors`. It shows the data that came with them, since part of the work may be done. */
export function graphqlFailure(errors: unknown, data: unknown, redact: Redact): UtcpError {
  const excerpt = (text: string) => excerptOf(text, redact);
  const summary = `The GraphQL server reported: ${excerpt(toArray(errors).map(describeError).join('\n'))}`;
  if (!isRecord(data) || Object.values(data).every((value) => value === null)) {
    return new UtcpError('TOOL_FAILED', summary);
  }
  return new UtcpError('TOOL_FAILED', `${summary}\nPartial data: ${excerpt(stringifyJson(data))}`, {
    hint: 'The operation ran, so do not repeat a change. To read the rest, select only the fields that did not fail.',
  });
}

/** The `data` of a reply. Throws for one with `errors`, and for what is no GraphQL reply. */
export function dataOf(reply: unknown, redact: Redact): unknown {
  if (isRecord(reply) && toArray(reply.errors ?? []).length > 0) throw graphqlFailure(reply.errors, reply.data, redact);
  if (isRecord(reply) && 'data' in reply) return reply.data;
  throw new UtcpError('TOOL_FAILED', 'The reply is not JSON with "data" or "errors".', {
    hint: 'Check that "url" is the GraphQL endpoint itself.',
  });
}
