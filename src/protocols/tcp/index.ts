import { type CallContext, defineProtocol } from '../../engine/protocol.js';
import { UtcpError } from '../../model/errors.js';
import { EmptyResult } from '../../model/results.js';
import type { JsonObject } from '../../model/values.js';
import { MAX_REPLY_BYTES } from '../../net/reply.js';
import { resultOf } from '../../net/socket/decode.js';
import { type Dialect, PYTHON_DISCOVERY } from '../../net/socket/dialects.js';
import { discoverOverSocket } from '../../net/socket/discovery.js';
import { authorityOf } from '../../net/socket/endpoint.js';
import { socketTraits } from '../../net/socket/fields.js';
import { describeRequest, goRequest, pythonRequest, speaksGo } from '../../net/socket/request.js';
import {
  delimitedReader,
  delimiterOf,
  fixedReader,
  jsonReader,
  prefixedReader,
  streamReader,
  withPrefix,
} from './framing.js';
import { type Request, send } from './send.js';
import { type TcpTemplate, tcpTemplate } from './template.js';

const DEFAULT_STREAM_BYTES = 65_536;

const limitOf = (template: TcpTemplate) => template.max_response_size ?? MAX_REPLY_BYTES;

const jsonLine = (template: TcpTemplate, json: string): Request => ({
  bytes: Buffer.from(`${json}\n`),
  reader: jsonReader(limitOf(template)),
});

/** `payload` makes the message, with the delimiter at its end where there is one. */
function framed(template: TcpTemplate, payload: (delimiter?: Buffer) => Buffer): Request {
  switch (template.framing_strategy) {
    case 'length_prefix':
      return { bytes: withPrefix(payload(), template), reader: prefixedReader(template, limitOf(template)) };
    case 'delimiter': {
      const delimiter = delimiterOf(template);
      return { bytes: payload(delimiter), reader: delimitedReader(delimiter, limitOf(template)) };
    }
    case 'fixed_length':
      return { bytes: payload(), reader: fixedReader(template.fixed_message_length ?? 0) };
    case 'stream': {
      const reader = streamReader(template.max_response_size ?? DEFAULT_STREAM_BYTES);
      return { bytes: payload(), reader, endsInSilence: true };
    }
  }
}

function discoveryRequest(template: TcpTemplate, dialect: Dialect): Request {
  if (dialect === 'go') return jsonLine(template, '{"action":"list"}');
  const question = Buffer.from(PYTHON_DISCOVERY);
  // A manual is JSON, so its end shows without waiting for silence.
  if (template.framing_strategy === 'stream') return { bytes: question, reader: jsonReader(MAX_REPLY_BYTES) };
  return framed(template, (delimiter) => (delimiter ? Buffer.concat([question, delimiter]) : question));
}

const callRequest = (template: TcpTemplate, args: JsonObject, context: CallContext): Request =>
  speaksGo(template, context)
    ? jsonLine(template, goRequest(args, context))
    : framed(template, (delimiter) => pythonRequest(template, args, context.tool, delimiter));

export const tcp = defineProtocol<TcpTemplate>({
  type: 'tcp',
  template: tcpTemplate,
  ...socketTraits,

  discover: (template, context) =>
    discoverOverSocket(template, context, (dialect, signal) =>
      send(template, discoveryRequest(template, dialect), context, signal),
    ),

  async call(template, args, context) {
    const request = callRequest(template, args, context);
    const reply = await send(template, request, context);
    const isGo = speaksGo(template, context);
    if (reply.bytes.length > 0 || !request.reader.rest) return resultOf(reply, template.response_byte_format, isGo);
    if (!isGo) return new EmptyResult('Sent. The server closed the connection without a reply.');
    throw new UtcpError('TOOL_FAILED', `tcp://${authorityOf(template)} closed the connection without a reply.`, {
      hint: `Check that the server has a tool "${context.localName}".`,
    });
  },

  preview(template, args, context) {
    const { bytes } = callRequest(template, args, context);
    const isPrefixed = template.framing_strategy === 'length_prefix' && !speaksGo(template, context);
    return describeRequest(
      `TCP ${authorityOf(template)}`,
      bytes,
      context,
      isPrefixed ? template.length_prefix_bytes : 0,
    );
  },
});
