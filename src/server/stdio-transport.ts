import type { Readable } from 'node:stream';
import { messageOf, tooLarge } from '../model/errors.js';
import { parseJson, stringifyJson } from '../model/json.js';
import { isRecord, type JsonObject } from '../model/values.js';

const MAX_MESSAGE_BYTES = 64 * 2 ** 20;
/** How much of each end of a bad line is searched for its id. */
const END_LENGTH = 200;
const ID = String.raw`"id":(0|[1-9]\d{0,14}|"[\w-]*")`;
const ID_AT_AN_END = new RegExp(String.raw`^\{(?:"\w+":"[^"]*",)*${ID}[,}]|${ID}\}$`);
const NEWLINE = 0x0a;
const [PARSE_ERROR, INVALID_REQUEST] = [-32700, -32600];

/** A JSON-RPC message. Only its `jsonrpc` field has been checked. */
export type Message = JsonObject;

/** The id of a line that cannot be read, where its start or end shows it, so that the client does not wait. */
function idIn(line: string): unknown {
  const [, first, last] = ID_AT_AN_END.exec(line.slice(0, END_LENGTH) + line.slice(-END_LENGTH)) ?? [];
  return JSON.parse(first ?? last ?? 'null');
}

function serialise(message: unknown): string {
  try {
    return JSON.stringify(message);
  } catch {
    // Only a `bigint` needs the slower printer.
    return stringifyJson(message);
  }
}

/**
 * JSON-RPC in lines. Unlike the SDK's transport it keeps 64-bit arguments exact, answers a bad or oversized line
 * and goes on, and lets the requests in flight be answered after the input has ended.
 */
export class StdioTransport {
  onmessage?: (message: Message) => void;
  /** Resolves when the input has ended. */
  readonly ended: Promise<void>;
  readonly #unanswered = new Set<unknown>();
  #onAllAnswered: (() => void) | undefined;
  #pieces: Buffer[] = [];
  #size = 0;

  constructor(
    private readonly input: Readable,
    private readonly write: (output: string | Buffer) => void,
  ) {
    this.ended = new Promise((resolve) => {
      const end = () => {
        this.#endLine();
        resolve();
      };
      input.once('end', end).once('close', end).on('error', end);
    });
  }

  /** How many requests wait for their answers. */
  get load(): number {
    return this.#unanswered.size;
  }

  start(): void {
    this.input.on('data', this.#onData);
  }

  send(message: Message): void {
    this.write(`${serialise(message)}\n`);
    if (!('method' in message)) this.#settle(message.id);
  }

  /** Answers with a result that is JSON already. */
  sendResult(id: unknown, json: Buffer): void {
    for (const piece of [`{"jsonrpc":"2.0","id":${serialise(id)},"result":`, json, '}\n']) this.write(piece);
    this.#settle(id);
  }

  allAnswered(): Promise<void> {
    return new Promise((resolve) => {
      this.#onAllAnswered = resolve;
      this.#settle(undefined);
    });
  }

  readonly #onData = (chunk: Buffer): void => {
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE, start)) {
      this.#append(chunk.subarray(start, end));
      this.#endLine();
      start = end + 1;
    }
    if (start < chunk.length) this.#append(chunk.subarray(start));
  };

  #append(piece: Buffer): void {
    this.#size += piece.length;
    this.#pieces.push(piece);
    if (this.#size <= MAX_MESSAGE_BYTES) return;
    // Of a line that is too long, only the ends are kept.
    const kept = Buffer.concat(this.#pieces);
    this.#pieces = [Buffer.concat([kept.subarray(0, END_LENGTH), kept.subarray(-END_LENGTH)])];
  }

  #endLine(): void {
    const pieces = this.#pieces;
    const size = this.#size;
    this.#pieces = [];
    this.#size = 0;
    const line = (pieces.length === 1 && pieces[0] ? pieces[0] : Buffer.concat(pieces)).toString().trim();
    if (size > MAX_MESSAGE_BYTES)
      this.#refuse(idIn(line), INVALID_REQUEST, tooLarge('The message', MAX_MESSAGE_BYTES).message);
    else if (line) this.#receive(line);
  }

  #receive(line: string): void {
    let parsed: unknown;
    try {
      parsed = parseJson(line);
    } catch (error) {
      this.#refuse(
        idIn(line),
        PARSE_ERROR,
        error instanceof SyntaxError ? 'The message is not JSON.' : messageOf(error),
      );
      return;
    }
    // Revision 2025-03-26 allows a batch.
    for (const message of Array.isArray(parsed) && parsed.some(isRecord) ? parsed.filter(isRecord) : [parsed]) {
      if (!isRecord(message) || message.jsonrpc !== '2.0' || isRecord(message.id) || Array.isArray(message.id)) {
        this.#refuse(isRecord(message) && message.id, INVALID_REQUEST, 'The message is not JSON-RPC 2.0.');
        continue;
      }
      const { id, method, params } = message;
      // A subscription is never answered.
      if (method && id !== undefined && method !== 'subscriptions/listen') this.#unanswered.add(id);
      if (method === 'notifications/cancelled' && isRecord(params)) this.#settle(params.requestId);
      this.onmessage?.(message);
    }
  }

  #refuse(id: unknown, code: number, message: string): void {
    const known = typeof id === 'string' || typeof id === 'number' ? id : null;
    this.write(`${JSON.stringify({ jsonrpc: '2.0', id: known, error: { code, message } })}\n`);
  }

  #settle(id: unknown): void {
    this.#unanswered.delete(id);
    if (this.#unanswered.size === 0) this.#onAllAnswered?.();
  }
}
