import { tooLarge } from '../../model/errors.js';
import { Binary, JsonText, TextPiece } from '../../model/results.js';
import { decodeText } from '../../model/text.js';
import { isJsonType, isTextType, mediaTypeOf } from '../../net/reply.js';
import type { HttpResponse } from '../../net/types.js';

export const MAX_LINE_CHARS = 16 * 2 ** 20;

const JSON_LINES = /[/+-](?:ndjson|ldjson|jsonl|jsonlines|json-lines|stream\+json)$/;
const JSON_SEQUENCE = /[/+]json-seq$/;
const RECORD_SEPARATOR = '\x1e';

interface Reading {
  chunkSize: number;
  maxValues: number | undefined;
  /** A Go server sends JSON lines, which Go labels as plain text where the handler sets no type. */
  isFromGo: boolean;
}

function decoderFor(charset: string | undefined) {
  try {
    return new TextDecoder(charset);
  } catch {
    return new TextDecoder();
  }
}

/** The body as text, with no character split between two pieces. */
async function* texts(response: HttpResponse, charset: string | undefined): AsyncGenerator<string> {
  const decoder = decoderFor(charset);
  for await (const chunk of response.chunks()) yield decoder.decode(chunk, { stream: true });
  yield decoder.decode();
}

async function* records(body: AsyncIterable<string>, separator: string): AsyncGenerator<string> {
  let open = '';
  for await (const text of body) {
    for (const [index, part] of text.split(separator).entries()) {
      if (index > 0) {
        yield open;
        open = '';
      }
      open += part;
      if (open.length > MAX_LINE_CHARS) throw tooLarge('A line of the reply', MAX_LINE_CHARS);
    }
  }
  yield open;
}

/** A record that is not JSON is passed on as text, and costs no other. */
async function* values(
  body: AsyncIterable<string>,
  separator: string,
  max?: number,
): AsyncGenerator<JsonText | string> {
  let count = 0;
  for await (const record of records(body, separator)) {
    const text = record.trim();
    if (!text) continue;
    yield JsonText.from(text) ?? text;
    if (++count === max) return;
  }
}

/** One JSON value, or one a line from a server that labels those as plain JSON. */
function jsonValues(text: string): (JsonText | string)[] {
  const whole = JsonText.from(text);
  const lines = whole ? [whole] : text.split('\n').flatMap((line) => (line.trim() ? [JsonText.from(line)] : []));
  return lines.every((line) => line !== undefined) ? lines : [text];
}

/** Whether a reply says that it has nothing. One of records is then an empty list instead. */
export function isEmpty({ status, headers }: HttpResponse): boolean {
  const { type } = mediaTypeOf(headers['content-type']);
  return status === 204 || (headers['content-length'] === '0' && !JSON_LINES.test(type) && !JSON_SEQUENCE.test(type));
}

/** A reply's items as they arrive: JSON values, pieces of a text, or bytes, as its media type calls for. */
export async function* piecesOf(
  response: HttpResponse,
  { chunkSize, maxValues, isFromGo }: Reading,
): AsyncGenerator<unknown> {
  const { type, charset } = mediaTypeOf(response.headers['content-type']);
  const isJsonLines = JSON_LINES.test(type) || (isFromGo && type === 'text/plain');
  if (isJsonLines) yield* values(texts(response, charset), '\n', maxValues);
  else if (JSON_SEQUENCE.test(type)) yield* values(texts(response, charset), RECORD_SEPARATOR, maxValues);
  else if (isJsonType(type)) yield* jsonValues(decodeText(await response.bytes(), charset)).slice(0, maxValues);
  else if (isTextType(type)) {
    for await (const text of texts(response, charset)) if (text) yield new TextPiece(text);
  } else {
    for await (const chunk of response.chunks()) {
      for (let at = 0; at < chunk.length; at += chunkSize) {
        yield new Binary(chunk.subarray(at, at + chunkSize), type || undefined);
      }
    }
  }
}
