import * as oauth from 'oauth4webapi';
import { messageOf, UtcpError } from '../../model/errors.js';
import { tryParseJson } from '../../model/json.js';
import { decodeText, shorten } from '../../model/text.js';
import { isRecord, type JsonObject } from '../../model/values.js';
import type { HttpResponse } from '../types.js';
import type { Send } from './route.js';

const REQUEST_TIMEOUT_MS = 20_000;
const MAX_REPLY_BYTES = 2 ** 20;
const MAX_REASON_CHARS = 300;

/** An authorization server has said no. `reason` is OAuth's error code, where it gave one. */
export class Refusal extends UtcpError {
  constructor(
    host: string,
    readonly reason: string | undefined,
    description: unknown,
    status?: number,
  ) {
    const said = [reason ?? `HTTP ${status}`, typeof description === 'string' && description].filter(Boolean);
    super('AUTH_FAILED', `${host} answered: ${shorten(said.join(': '), MAX_REASON_CHARS).replace(/\.$/, '')}.`, {
      status,
    });
  }
}

export const noAnswer = (url: string, limitMs: number): UtcpError =>
  new UtcpError('TIMEOUT', `${new URL(url).host} did not answer within ${limitMs / 1000} s.`);

/** The fields of a reply in JSON or form encoding, whatever its content type claims. Empty ones are left out. */
export async function fieldsOf(response: HttpResponse): Promise<JsonObject> {
  const text = decodeText(await response.bytes(MAX_REPLY_BYTES)).trim();
  const json = tryParseJson(text);
  const fields = isRecord(json) ? Object.entries(json) : [...new URLSearchParams(text)];
  return Object.fromEntries(fields.filter(([, value]) => value !== null && value !== ''));
}

/**
 * The library's options for one request. It goes through `send`, and a refusal is thrown whatever its status.
 * The library takes only replies that keep to the standard, so `mend` brings the fields of others into that form.
 */
export function requestOptions(
  send: Send,
  mend: (fields: JsonObject) => JsonObject = (fields) => fields,
  status = 200,
): oauth.HttpRequestOptions<'POST', unknown> {
  const fetch = async (url: string, { method, headers, body }: oauth.CustomFetchOptions<'POST', unknown>) => {
    const signal = AbortSignal.timeout(REQUEST_TIMEOUT_MS);
    const exchange = async () => {
      const response = await send({ url, method, headers, body: String(body), redirects: 'refuse', signal });
      return [response.status, await fieldsOf(response)] as const;
    };
    const [answered, fields] = await exchange().catch((error) => {
      throw signal.aborted ? noAnswer(url, REQUEST_TIMEOUT_MS) : error;
    });
    const reason = typeof fields.error === 'string' ? fields.error : undefined;
    if (answered >= 300 || reason) throw new Refusal(new URL(url).host, reason, fields.error_description, answered);
    return Response.json(mend(fields), { status });
  };
  // The address policy decides where plain HTTP will do.
  return { [oauth.customFetch]: fetch, [oauth.allowInsecureRequests]: true };
}

/** Runs one of the library's checks on a reply. */
export async function checked<T>(what: string, check: () => T | Promise<T>): Promise<T> {
  try {
    return await check();
  } catch (error) {
    // The library's error holds the reply, tokens included, so it is no cause.
    throw new UtcpError('AUTH_FAILED', `The ${what} cannot be used: ${shorten(messageOf(error), MAX_REASON_CHARS)}.`);
  }
}

/** A number of seconds, which may have come as text. */
export function secondsIn(value: unknown): number | undefined {
  const seconds = Number(String(value));
  return Number.isFinite(seconds) && seconds > 0 ? seconds : undefined;
}
