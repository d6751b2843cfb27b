import { pipeline, type Readable, Transform } from 'node:stream';
import * as zlib from 'node:zlib';
import type { Dispatcher } from 'undici';
import { tooLarge, UtcpError } from '../model/errors.js';
import { VERSION } from '../model/version.js';
import { connectionError } from './connection-errors.js';
import { wireHeaders } from './headers.js';
import { Incoming } from './incoming.js';
import { MAX_REPLY_BYTES } from './reply.js';
import type { Abortable, HeaderMap, HttpResponse } from './types.js';

/** One request as it goes out, credentials included. */
export interface Outgoing {
  url: URL;
  method: string;
  headers: HeaderMap;
  body: string | Uint8Array | undefined;
}

const DEFAULT_HEADERS = { accept: '*/*', 'accept-encoding': 'gzip, br', 'user-agent': `utcp-bridge/${VERSION}` };
const MAX_ENCODINGS = 3;

/** Some servers send `deflate` without the header that it should have. It gets one, unless it is gzip after all. */
function withZlibHeader(): Transform {
  let isFirst = true;
  return new Transform({
    transform(chunk: Buffer, _encoding, done) {
      const [first = 0] = chunk;
      if (isFirst && (first & 0x0f) !== 8 && first !== 0x1f) this.push(Buffer.of(0x78, 0x9c));
      isFirst = false;
      done(null, chunk);
    },
  });
}

// Flushing at the end lets an empty body that is labelled as compressed through.
const unzip = () => zlib.createUnzip({ finishFlush: zlib.constants.Z_SYNC_FLUSH });

const DECODERS = new Map<string, () => Transform[]>([
  ['gzip', () => [unzip()]],
  ['deflate', () => [withZlibHeader(), unzip()]],
  ['br', () => [zlib.createBrotliDecompress({ finishFlush: zlib.constants.BROTLI_OPERATION_FLUSH })]],
]);

function unpacked(body: Readable, contentEncoding = ''): Readable {
  if (!contentEncoding) return body;
  const names = contentEncoding.toLowerCase().split(',');
  if (names.length > MAX_ENCODINGS) {
    body.destroy();
    throw new UtcpError('LIMIT_EXCEEDED', `The reply is compressed more than ${MAX_ENCODINGS} times over.`);
  }
  return names
    .reverse()
    .flatMap((name) => DECODERS.get(name.trim().replace(/^x-/, ''))?.() ?? [])
    .reduce((stream: Readable, decoder) => pipeline(stream, decoder, () => {}), body);
}

function readAll(stream: Readable, limit: number): Promise<Uint8Array> {
  return new Promise((resolve, reject) => {
    if (stream.errored) return reject(stream.errored);
    const chunks: Buffer[] = [];
    let size = 0;
    stream
      .on('error', reject)
      .on('end', () => resolve(chunks.length === 1 && chunks[0] ? chunks[0] : Buffer.concat(chunks)));
    stream.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size > limit) stream.destroy(tooLarge('The reply', limit));
      else chunks.push(chunk);
    });
  });
}

/** Sends one request. `shownUrl` is its address without credentials. */
export async function exchange(
  dispatcher: Dispatcher,
  { url, method, headers, body }: Outgoing,
  shownUrl: string,
  signal: Abortable | undefined,
): Promise<HttpResponse> {
  const fail = (error: unknown): never => {
    throw signal?.aborted ? signal.reason : connectionError(error, url.host);
  };
  const reply = await new Promise<Incoming>((resolve, reject) => {
    signal?.throwIfAborted();
    const options = {
      origin: url.origin,
      path: url.pathname + url.search,
      method,
      headers: wireHeaders({ ...DEFAULT_HEADERS, ...headers }),
      body: body ?? null,
    };
    dispatcher.dispatch(options, new Incoming(signal, resolve, reject));
  }).catch(fail);
  const encoding = reply.headers['content-encoding'];
  const stream = () => unpacked(reply.stream(), encoding);
  return {
    status: reply.status,
    headers: reply.headers,
    url: shownUrl,
    method,
    async *chunks() {
      try {
        yield* stream();
      } catch (error) {
        fail(error);
      }
    },
    async bytes(limit = MAX_REPLY_BYTES) {
      const whole = encoding ? undefined : reply.whole;
      return whole && whole.length <= limit ? whole : readAll(stream(), limit).catch(fail);
    },
    discard: () => reply.discard(),
  };
}
