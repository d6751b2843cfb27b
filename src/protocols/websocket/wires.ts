import { randomUUID } from 'node:crypto';
import type { CallContext } from '../../engine/protocol.js';
import { UtcpError } from '../../model/errors.js';
import { stringifyJson, toText } from '../../model/json.js';
import { fillMessage } from '../../model/placeholders.js';
import { Binary, JsonText } from '../../model/results.js';
import { excerptOf } from '../../model/text.js';
import type { JsonObject } from '../../model/values.js';
import { toolUrl } from '../../net/tool-url.js';
import type { Frame } from '../../net/websocket-connection.js';
import type { Wish } from './pool.js';
import type { Dialect, WebsocketTemplate } from './template.js';
import { envelopeOf, tieAsWritten, tieByField } from './ties.js';

/** What a frame means to a call. One that is not for the call has no reading. */
export interface Reading {
  /** Absent where the frame only ends the stream. */
  value?: unknown;
  /** `finished`: the server has no more to say. `enough`: it may have, but the call wants no more. */
  end?: 'finished' | 'enough' | undefined;
}

/** One call in one dialect. */
export interface Wire {
  url: string;
  message: string;
  replies: Wish['replies'];
  /** Throws for a frame that reports a failure. */
  read(frame: Frame): Reading | undefined;
}

type WireFor = (template: WebsocketTemplate, args: JsonObject, context: CallContext) => Wire;

function frameValue(frame: Frame, format: WebsocketTemplate['response_format']): unknown {
  if (typeof frame !== 'string') return new Binary(frame);
  return (format === 'json' && JsonText.from(frame)) || frame;
}

function reportedFailure(envelope: JsonObject, { redact }: CallContext): UtcpError {
  const cause = excerptOf(toText(envelope.error ?? envelope.message ?? envelope), redact);
  return new UtcpError('TOOL_FAILED', `The tool reported an error: ${cause}`);
}

const messageFor = ({ message }: WebsocketTemplate, args: JsonObject, { tool }: CallContext) =>
  message === undefined ? stringifyJson(args) : fillMessage(message, args, tool.inputs);

const python: WireFor = (template, args, context) => {
  const { expected_responses: expected, id_field } = template;
  let isStream = expected !== undefined && expected !== 1;
  const written = messageFor(template, args, context);
  const { message, mayBeReply } = id_field ? tieByField(written, id_field) : tieAsWritten(written, isStream);
  let count = 0;
  return {
    url: template.url,
    message,
    replies: isStream ? 'all' : 'next',
    read(frame) {
      const envelope = envelopeOf(frame);
      if (!mayBeReply(envelope)) return undefined;
      const { type, result = null } = envelope;
      if (type === 'tool_error') throw reportedFailure(envelope, context);
      const value = frameValue(frame, template.response_format);
      isStream ||= type === 'tool_response' && context.streaming && expected === undefined;
      // A `tool_response` may be the first of several, which must not reach the next call.
      if (!isStream) return { value, end: type === 'tool_response' ? 'enough' : 'finished' };
      if (type === 'stream_end') return { end: 'finished' };
      const end = ++count === expected ? 'enough' : undefined;
      return { value: type === 'tool_response' ? result : value, end };
    },
  };
};

const go: WireFor = (template, args, context) => ({
  url: toolUrl(
    template.url.replace(/^([^/]*\/\/[^?#]+)\/tools\/?(?=$|[?#])/, '$1'),
    context.manual.entry.name,
    context.localName,
  ),
  message: messageFor(template, args, context),
  replies: 'all',
  read: (frame) => ({ value: frameValue(frame, template.response_format ?? 'json') }),
});

const correlated: WireFor = (template, params, context) => {
  const id = randomUUID();
  return {
    url: template.url,
    message: stringifyJson({ type: 'call', tool: context.localName, id, params }),
    replies: 'id',
    read(frame) {
      const envelope = envelopeOf(frame);
      if (envelope.id !== id) return undefined;
      if (envelope.type === 'error' || envelope.error != null) throw reportedFailure(envelope, context);
      if (envelope.type !== 'result' && !('result' in envelope)) return undefined;
      return { value: envelope.result, end: envelope.partial === true ? undefined : 'finished' };
    },
  };
};

export const WIRES: Record<Dialect, WireFor> = { python, go, '0.1': correlated };
