import type { Caller } from '../engine/caller.js';
import { type Exchange, Refusal } from '../engine/route.js';
import { toUtcpError } from '../model/errors.js';
import { shorten } from '../model/text.js';
import { isRecord } from '../model/values.js';
import { blocksOf, MAX_SHOWN_CHARS, requestBlocks } from './blocks.js';
import { asksFirst } from './catalogue.js';
import type { Host } from './host.js';
import type { CallReply, Failure, Preview, Trial } from './wire.js';

async function readTrial(exchange: Exchange): Promise<Trial> {
  const body = await exchange.readJson();
  if (!isRecord(body) || typeof body.tool !== 'string' || !isRecord(body.arguments)) {
    throw new Refusal(400, 'The body must hold a "tool" name and an "arguments" object.');
  }
  return { tool: body.tool, arguments: body.arguments, confirmed: body.confirmed === true };
}

/** The page cancels by closing its request. */
function whileAwaited({ response }: Exchange): AbortSignal {
  const controller = new AbortController();
  const abandon = () => response.writableEnded || controller.abort();
  if (response.destroyed) abandon();
  else response.once('close', abandon);
  return controller.signal;
}

function failureOf(error: unknown): Failure {
  const { message, hint } = toUtcpError(error);
  return { message: shorten(message, MAX_SHOWN_CHARS), hint };
}

export async function previewTrial(host: Host, caller: Caller, exchange: Exchange): Promise<Preview> {
  const { tool, arguments: args } = await readTrial(exchange);
  try {
    const text = await host.engine.preview(tool, args, { caller, signal: whileAwaited(exchange) });
    return { blocks: requestBlocks(text) };
  } catch (error) {
    return { error: failureOf(error) };
  }
}

/** A tool that needs a yes is not started without one: the page asks, and sends the call again. */
export async function runTrial(host: Host, caller: Caller, exchange: Exchange): Promise<CallReply> {
  const { engine } = host;
  const { tool, arguments: args, confirmed = false } = await readTrial(exchange);
  const release = exchange.hold();
  const started = performance.now();
  const elapsed = () => Math.round(performance.now() - started);
  try {
    if (!confirmed && asksFirst(engine, await engine.find(tool, caller))) return { outcome: 'unconfirmed' };
    const options = { caller: { ...caller, confirm: async () => confirmed }, signal: whileAwaited(exchange) };
    const result = host.toContent(await engine.call(tool, args, options));
    return { outcome: result.isError ? 'failed' : 'ok', ms: elapsed(), blocks: blocksOf(result) };
  } catch (error) {
    return { outcome: 'failed', ms: elapsed(), blocks: [], error: failureOf(error) };
  } finally {
    release();
  }
}
