import { type CallContext, defineProtocol } from '../../engine/protocol.js';
import { UtcpError } from '../../model/errors.js';
import { EmptyResult } from '../../model/results.js';
import type { JsonObject } from '../../model/values.js';
import { resultOf } from '../../net/socket/decode.js';
import { PYTHON_DISCOVERY } from '../../net/socket/dialects.js';
import { discoverOverSocket } from '../../net/socket/discovery.js';
import { authorityOf } from '../../net/socket/endpoint.js';
import { socketTraits } from '../../net/socket/fields.js';
import { jsonEndFinder } from '../../net/socket/json-end.js';
import { describeRequest, goRequest, pythonRequest, speaksGo } from '../../net/socket/request.js';
import { send } from './send.js';
import { MAX_DATAGRAMS, type UdpTemplate, udpTemplate } from './template.js';

const MAX_DATAGRAM_BYTES = 65_507;

function datagramFor(template: UdpTemplate, args: JsonObject, context: CallContext): Buffer {
  const bytes = speaksGo(template, context)
    ? Buffer.from(goRequest(args, context))
    : pythonRequest(template, args, context.tool);
  if (bytes.length <= MAX_DATAGRAM_BYTES) return bytes;
  const message = `The request has ${bytes.length} bytes, and a datagram holds ${MAX_DATAGRAM_BYTES}.`;
  throw new UtcpError('LIMIT_EXCEEDED', message, { hint: 'Send less at a time.' });
}

export const udp = defineProtocol<UdpTemplate>({
  type: 'udp',
  template: udpTemplate,
  ...socketTraits,

  discover: (template, context) =>
    discoverOverSocket(template, context, async (dialect, signal) => {
      const bytes = Buffer.from(dialect === 'go' ? 'DISCOVER' : PYTHON_DISCOVERY);
      // A manual is JSON, so its end shows however many datagrams it takes.
      const findEnd = jsonEndFinder();
      const isLast = (datagram: Buffer) => findEnd(datagram) >= 0;
      return { bytes: Buffer.concat(await send(template, { bytes, count: MAX_DATAGRAMS, isLast }, context, signal)) };
    }),

  async call(template, args, context) {
    const count = template.number_of_response_datagrams;
    const datagrams = await send(template, { bytes: datagramFor(template, args, context), count }, context);
    if (count === 0) return new EmptyResult('Sent. No reply is expected.');
    const note = datagrams.length < count ? `Only ${datagrams.length} of ${count} datagrams arrived.` : undefined;
    const reply = { bytes: Buffer.concat(datagrams), note };
    return resultOf(reply, template.response_byte_format, speaksGo(template, context));
  },

  preview: (template, args, context) =>
    describeRequest(`UDP ${authorityOf(template)}`, datagramFor(template, args, context), context),
});
