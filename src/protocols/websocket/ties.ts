import { randomInt, randomUUID } from 'node:crypto';
import { UtcpError } from '../../model/errors.js';
import { stringifyJson, toText, tryParseJson } from '../../model/json.js';
import { isRecord, type JsonObject, own } from '../../model/values.js';
import type { Frame } from '../../net/websocket-connection.js';

/** Fits the 32-bit integer that many servers read an id into. */
const MAX_NUMERIC_ID = 2 ** 31;

/** A message, and how to tell its replies from the frames that nobody asked for. */
interface Tie {
  message: string;
  mayBeReply(envelope: JsonObject): boolean;
}

/** A frame's fields. One that is no JSON object has none. */
export function envelopeOf(frame: Frame): JsonObject {
  const parsed = typeof frame === 'string' && /^\s*\{/.test(frame) ? tryParseJson(frame) : undefined;
  return isRecord(parsed) ? parsed : {};
}

const isSameId = (one: unknown, other: unknown) => toText(one) === toText(other);

/** A server's own request may have the same id, and its answer to a request that it could not read has none. */
function isJsonRpcReply(envelope: JsonObject, id: unknown): boolean {
  if (envelope.id == null) return 'error' in envelope;
  return isSameId(envelope.id, id) && ('result' in envelope || !('method' in envelope));
}

/** Gives the message a new id under `field`, which a reply must repeat. */
export function tieByField(message: string, field: string): Tie {
  const fields = tryParseJson(message);
  if (!isRecord(fields)) {
    throw new UtcpError('INVALID_TEMPLATE', '"id_field" needs a "message" that is a JSON object.', {
      hint: 'Write the message as an object, or leave out "id_field".',
    });
  }
  const id = typeof own(fields, field) === 'string' ? randomUUID() : randomInt(1, MAX_NUMERIC_ID);
  return {
    message: stringifyJson({ ...fields, [field]: id }),
    mayBeReply: (envelope) => isSameId(own(envelope, field), id),
  };
}

/** Goes by an id that the message has already: JSON-RPC's, or a `request_id`, which a server need not repeat. */
export function tieAsWritten(message: string, isStream: boolean): Tie {
  const { jsonrpc, id, request_id } = /jsonrpc|request_id/.test(message) ? envelopeOf(message) : {};
  // The items of a JSON-RPC stream are notifications, which have no id.
  if (jsonrpc !== undefined && id != null && !isStream) {
    return { message, mayBeReply: (envelope) => isJsonRpcReply(envelope, id) };
  }
  return {
    message,
    mayBeReply: ({ request_id: named }) => request_id == null || named == null || isSameId(named, request_id),
  };
}
