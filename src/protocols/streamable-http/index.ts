import * as z from 'zod';
import { type CallContext, defineProtocol } from '../../engine/protocol.js';
import {
  buildStreamedCall,
  discoverStreamed,
  isGoCall,
  openStream,
  streamedHttpFields,
} from '../../engine/streamed-http.js';
import { numberField } from '../../model/fields.js';
import { type JsonObject, own } from '../../model/values.js';
import { readReply } from '../../net/reply.js';
import { isEmpty, piecesOf } from './pieces.js';

const template = z.object({
  ...streamedHttpFields,
  chunk_size: numberField(z.number().int().positive()).default(4096),
});

type Template = z.output<typeof template>;

function buildRequest(fields: Template, args: JsonObject, context: CallContext) {
  const body = fields.body_field === undefined ? fields.body : own(args, fields.body_field);
  const isRaw = typeof body === 'string' || body instanceof Uint8Array;
  const contentType = fields.content_type ?? (isRaw ? 'application/octet-stream' : 'application/json');
  return buildStreamedCall(fields, args, context, contentType);
}

export const streamableHttp = defineProtocol<Template>({
  type: 'streamable_http',
  template,
  defaultTimeouts: { call: 60_000 },
  variableModes: () => ({ header_fields: 'verbatim' }),
  // This type alone among the HTTP ones gives it in milliseconds.
  timeout: ({ timeout }) => timeout,

  inspect(fields, tool) {
    const isRead = (fields.http_method ?? 'GET') === 'GET' && !isGoCall(fields, !tool.tool_call_template);
    return { annotations: { readOnlyHint: isRead } };
  },

  discover: discoverStreamed,

  async call(fields, args, context) {
    const response = await openStream(buildRequest(fields, args, context), context);
    if (isEmpty(response)) return readReply(response);
    return piecesOf(response, {
      chunkSize: fields.chunk_size,
      maxValues: fields.max_events,
      isFromGo: isGoCall(fields, context.inherited),
    });
  },

  preview: (fields, args, context) => context.network.describe(buildRequest(fields, args, context)),
});
