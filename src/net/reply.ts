import { isUtf8 } from 'node:buffer';
import { UtcpError } from '../model/errors.js';
import { Binary, EmptyResult, JsonText } from '../model/results.js';
import { decodeText, excerptOf, shorten } from '../model/text.js';
import type { HttpResponse } from './types.js';

export const MAX_REPLY_BYTES = 50 * 2 ** 20;
const MAX_ERROR_BYTES_READ = 64 * 1024;

type FailedResponse = Omit<HttpResponse, 'bytes' | 'discard'>;

interface MediaType {
  /** Lower case, without parameters. Empty where none was given. */
  type: string;
  charset: string | undefined;
}

export const mediaTypeOf = (contentType = ''): MediaType => ({
  type: contentType.split(';', 1)[0]?.trim().toLowerCase() ?? '',
  charset: /;\s*charset\s*=\s*"?([^";\s]+)/i.exec(contentType)?.[1],
});

export const isJsonType = (type: string): boolean => /[/+]json$/.test(type);

export const isTextType = (type: string): boolean =>
  /^text\/|[/+-](?:json|xml|yaml|ndjson|jsonl|json-seq|javascript|graphql|toml|csv|urlencoded)$/.test(type);

/** Bytes as the value that their media type calls for: JSON, text or `Binary`. */
function decodeBody(bytes: Uint8Array, contentType: string | undefined): JsonText | string | Binary {
  const { type, charset } = mediaTypeOf(contentType);
  const isUnlabelled = type === '' || type.endsWith('/octet-stream');
  const mayBeText =
    type === '' || (!isUnlabelled && charset !== undefined && !/^(?:image|audio|video)\/|\/pdf$/.test(type));
  if (!isTextType(type) && !(mayBeText && isUtf8(bytes) && !bytes.includes(0)))
    return new Binary(bytes, type || undefined);
  const declared = type.endsWith('xml') && /^<\?xml[^>]*encoding=["']([\w-]+)/.exec(decodeText(bytes.subarray(0, 100)));
  const text = decodeText(bytes, charset ?? (declared ? declared[1] : undefined));
  return ((isJsonType(type) || isUnlabelled) && JsonText.from(text)) || text;
}

function statusLine(status: number): string {
  const { STATUS_CODES } = process.getBuiltinModule('node:http');
  return `HTTP ${status} ${STATUS_CODES[status] ?? ''}`.trim();
}

/** A successful reply as a tool's result. */
export async function readReply(response: HttpResponse): Promise<unknown> {
  const bytes = await response.bytes();
  // Some servers end even an empty body with a line break.
  const isEmpty = bytes.length <= 2 && bytes.every((byte) => byte === 0x0a || byte === 0x0d);
  if (!isEmpty) return decodeBody(bytes, response.headers['content-type']);
  const told = response.method === 'GET' ? [] : ['location', 'allow', 'content-type', 'last-modified', 'etag'];
  const names = response.method === 'HEAD' ? [...told, 'content-length'] : told;
  const facts = names.flatMap((name) => (response.headers[name] ? [`\n${name}: ${response.headers[name]}`] : []));
  return new EmptyResult(`Success: ${statusLine(response.status)}, with no body.${facts.join('')}`);
}

async function startOf(response: FailedResponse): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  try {
    for await (const chunk of response.chunks()) {
      chunks.push(chunk);
      size += chunk.length;
      if (size >= MAX_ERROR_BYTES_READ) break;
    }
  } catch {
    // The status is the news. A broken body must not replace it.
  }
  return Buffer.concat(chunks);
}

function adviceFor({ status, headers }: FailedResponse, authHint: string | undefined): string {
  if (status === 401 || status === 403) {
    return authHint ?? 'The API wants credentials, or other ones. The user can set them in the config.';
  }
  if (status === 404) return 'Check the ids in the arguments, and the address.';
  const wait = headers['retry-after'];
  if (wait) return /^\d+$/.test(wait) ? `Try again in ${wait} seconds.` : `Try again after ${shorten(wait, 40)}.`;
  if (status === 429) return 'The API limits its rate. Wait, then try again.';
  return status >= 500
    ? 'The fault is on the server. Try again later, but check first whether a change went through.'
    : 'Correct the arguments, then try again.';
}

/** The error for a reply with a failing status: the status, the start of the body, and what to do next. */
export async function httpFailure(
  response: FailedResponse,
  redact: (text: string) => string,
  authHint?: string,
): Promise<UtcpError> {
  const bytes = await startOf(response);
  const body = decodeBody(bytes, response.headers['content-type']);
  const isOpaque = body instanceof Binary && !isUtf8(bytes);
  const text = isOpaque
    ? `(${bytes.length} bytes that are not text)`
    : typeof body === 'string'
      ? body
      : body instanceof JsonText
        ? body.text
        : decodeText(bytes);
  const excerpt = excerptOf(text.trim(), redact);
  const { origin, pathname } = new URL(response.url);
  const summary = `${statusLine(response.status)} from ${response.method} ${origin}${pathname}`;
  return new UtcpError('HTTP_ERROR', excerpt ? `${summary}:\n${excerpt}` : `${summary}.`, {
    status: response.status,
    hint: adviceFor(response, authHint),
  });
}
