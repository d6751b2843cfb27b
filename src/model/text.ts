import { UtcpError } from './errors.js';

function markedEncoding(bytes: Uint8Array): string | undefined {
  const [first, second, third] = bytes;
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8';
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  return first === 0xfe && second === 0xff ? 'utf-16be' : undefined;
}

/** UTF-16 without a byte-order mark still shows: text starts with ASCII, whose other byte is zero. */
function unmarkedEncoding([first, second, third, fourth]: Uint8Array): string {
  if (first && second === 0 && fourth === 0) return 'utf-16le';
  return first === 0 && second && third === 0 ? 'utf-16be' : 'utf-8';
}

/** Decodes a file as people save it: UTF-8 or UTF-16, with or without a byte-order mark. Never guesses a code page. */
export function decodeFile(bytes: Uint8Array, source: string): string {
  const encoding = markedEncoding(bytes) ?? unmarkedEncoding(bytes);
  const text = new TextDecoder(encoding).decode(bytes);
  if (!text.includes('\uFFFD') && !text.startsWith('\0')) return text;
  try {
    if (!text.startsWith('\0')) return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    // Reported below, with the line.
  }
  const line = text.slice(0, Math.max(text.indexOf('\uFFFD'), 0)).split('\n').length;
  throw new UtcpError('INVALID_DOCUMENT', `${source}:${line}: The text is neither UTF-8 nor UTF-16.`, {
    hint: 'Save it as UTF-8.',
  });
}

/** Decodes a reply by its byte-order mark, else its declared charset, else as UTF-8. */
export function decodeText(bytes: Uint8Array, charset = 'utf-8'): string {
  const encoding = markedEncoding(bytes) ?? charset;
  if (/^utf-?8$/i.test(encoding)) return utf8.decode(bytes);
  try {
    // Streaming avoids a shortcut in Node 20 that reads windows-1252 as Latin-1.
    const decoder = new TextDecoder(encoding);
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return utf8.decode(bytes);
  }
}

const utf8 = new TextDecoder();

/** At most `length` UTF-16 units of a text, never ending inside a surrogate pair. */
export function cut(text: string, length: number): string {
  if (text.length <= length) return text;
  const last = text.charCodeAt(length - 1);
  return text.slice(0, last >= 0xd800 && last <= 0xdbff ? length - 1 : length);
}

/** Like `cut`, with an ellipsis that counts towards the length. */
export const shorten = (text: string, length: number): string =>
  text.length <= length ? text : `${cut(text, length - 1)}…`;

const MAX_EXCERPT_CHARS = 2000;

/** The start of what another program said, for an error or the log. Secrets go first, since the cut could split one. */
export const excerptOf = (text: string, redact: (text: string) => string): string =>
  shorten(redact(text), MAX_EXCERPT_CHARS);

export const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;
