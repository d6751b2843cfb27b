import type { Exchange } from '../../engine/route.js';
import { writeBounded } from './event-stream.js';

/** The request as the SDK wants it, without its body: that has been read, and is passed beside it. */
export function webRequest({ request, response, url }: Exchange, abortsOnClose: boolean): Request {
  const headers = Object.entries(request.headers).map(([name, value]): [string, string] => [name, String(value)]);
  const init = { method: request.method ?? 'GET', headers };
  if (!abortsOnClose) return new Request(url, init);
  const controller = new AbortController();
  if (response.closed) controller.abort();
  response.once('close', () => response.writableFinished || controller.abort());
  return new Request(url, { ...init, signal: controller.signal });
}

/** Sends the SDK's answer. Its own Node adapter keeps a stream open after the client has left, until the next write. */
export async function sendWebResponse({ response }: Exchange, reply: Response): Promise<void> {
  response.writeHead(reply.status, Object.fromEntries(reply.headers));
  const reader = reply.body?.getReader();
  if (reader) {
    const cancel = () => reader.cancel().catch(() => {});
    if (response.closed) void cancel();
    response.once('close', () => response.writableFinished || cancel());
    if (reply.headers.get('content-type')?.startsWith('text/event-stream')) response.flushHeaders();
    for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
      writeBounded(response, piece.value);
    }
  }
  response.end();
}
