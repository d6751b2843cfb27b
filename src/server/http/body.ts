import type { IncomingMessage } from 'node:http';
import { Refusal } from '../../engine/route.js';
import { messageOf, tooLarge } from '../../model/errors.js';
import { parseJson } from '../../model/json.js';

const PARSE_ERROR = -32700;

function readBytes(request: IncomingMessage, limit: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const refuse = () => {
      // The rest is read and dropped: closing at once could lose our answer.
      request.removeAllListeners('data').resume();
      reject(new Refusal(413, `${tooLarge('The request body', limit).message} See "bridge.http.max_body_bytes".`));
    };
    if (Number(request.headers['content-length']) > limit) return refuse();
    const chunks: Buffer[] = [];
    let size = 0;
    request.on('error', () => reject(new Refusal(400, 'The request was cut off.')));
    request.on('end', () => resolve(Buffer.concat(chunks)));
    request.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size > limit) refuse();
      else chunks.push(chunk);
    });
  });
}

export async function readJsonBody(request: IncomingMessage, limit: number): Promise<unknown> {
  const bytes = await readBytes(request, limit);
  if (bytes.length === 0) return undefined;
  // A web page on another site can post a form or plain text without asking first, but never JSON.
  if (!/^application\/json\s*(?:;|$)/i.test(request.headers['content-type'] ?? '')) {
    throw new Refusal(415, 'The body must be sent as application/json.');
  }
  try {
    return parseJson(bytes.toString());
  } catch (error) {
    throw new Refusal(400, error instanceof SyntaxError ? 'The body is not JSON.' : messageOf(error), {}, PARSE_ERROR);
  }
}
