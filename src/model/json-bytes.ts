import { isAscii, isUtf8 } from 'node:buffer';
import { assertParsable } from './json.js';

const PIECE_BYTES = 16 * 1024;
/** Past this share of pieces with other text in them, escaping costs more than it saves. */
const MAX_ESCAPED_SHARE = 0.25;

/** JSON with `\u` escapes for all that is not ASCII. It means the same, and V8 reads it in half the time and memory. */
export const asAscii = (json: string): string =>
  json.replace(/[\x80-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);

function parse(text: string): unknown {
  assertParsable(text);
  return JSON.parse(text);
}

/**
 * `JSON.parse` for UTF-8 bytes. One character outside ASCII makes V8 decode a whole document the slow way, into twice
 * the memory. So where there are few, they become `\u` escapes, which mean the same.
 */
export function parseJsonBytes(bytes: Uint8Array): unknown {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  if (!isUtf8(buffer)) throw new SyntaxError('The text is not UTF-8.');
  const pieces: Buffer[] = [];
  for (let start = 0, end = 0; start < buffer.length; start = end) {
    end = start + PIECE_BYTES;
    while ((buffer[end] ?? 0) >= 0x80) end++;
    pieces.push(buffer.subarray(start, end));
  }
  const mixed = new Set(pieces.filter((piece) => !isAscii(piece)));
  if (mixed.size > pieces.length * MAX_ESCAPED_SHARE) return parse(buffer.toString());
  return parse(inPlace(buffer, [...mixed]) ?? buffer.toString());
}

/** A piece's escaped text at the piece's own length, where its indentation can make the room. */
function refitted(piece: Buffer): string | undefined {
  const text = piece.toString();
  // Escaping a letter after a backslash could make an invalid escape valid.
  if (/\\[\x80-\uffff]/.test(text)) return undefined;
  const escaped = asAscii(text);
  let excess = escaped.length - piece.length;
  // JSON has no line break inside a string, so the spaces after one mean nothing.
  let [fitted, done] = ['', 0];
  for (const { 0: indent, index } of escaped.matchAll(/(?<=\n)[ \t]+/g)) {
    const taken = Math.min(excess, indent.length);
    fitted += escaped.slice(done, index);
    done = index + taken;
    excess -= taken;
    if (excess === 0) return fitted + escaped.slice(done);
  }
  return undefined;
}

/** The escaped text without a second copy of the bytes, whose fresh pages cost more than the parse. They are put back after. */
function inPlace(buffer: Buffer, mixed: Buffer[]): string | undefined {
  const changes = mixed.map((piece) => ({ piece, original: Buffer.from(piece), text: refitted(piece) }));
  if (changes.some(({ text }) => text === undefined)) return undefined;
  for (const { piece, text = '' } of changes) piece.write(text, 'latin1');
  const whole = buffer.toString('latin1');
  for (const { piece, original } of changes) original.copy(piece);
  return whole;
}
