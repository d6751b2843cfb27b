import { discoveryHeaders } from '../../engine/discovery-headers.js';
import type { Discovery, DiscoveryContext } from '../../engine/protocol.js';
import { tryParseJson } from '../../model/json.js';
import { decodeText } from '../../model/text.js';
import { isRecord } from '../../model/values.js';
import { inEitherDialect, PYTHON_DISCOVERY } from '../../net/socket/dialects.js';
import { type Handshake, handshakeFor, openWebSocket } from '../../net/websocket.js';
import type { Dialect, WebsocketTemplate } from './template.js';

const NO_MANUAL = 'Check "dialect". If the server has no manual, give "discovery_url" or "tools" on its entry.';

async function askForManual(handshake: Handshake, dialect: Dialect, context: DiscoveryContext, signal: AbortSignal) {
  const connection = await openWebSocket(handshake, { ...context, signal });
  try {
    connection.send(dialect === 'go' ? 'manual' : PYTHON_DISCOVERY);
    for (;;) {
      const frame = await connection.receive(signal);
      if (frame === undefined)
        throw Object.assign(connection.closedError('before it sent a manual'), { hint: NO_MANUAL });
      const text = typeof frame === 'string' ? frame : decodeText(frame);
      const document = tryParseJson(text);
      if (isRecord(document) && Array.isArray(document.tools)) return text;
    }
  } finally {
    connection.close();
  }
}

/** Asks for the manual. The dialect that answers is noted for the calls. */
export async function discoverOverSocket(template: WebsocketTemplate, context: DiscoveryContext): Promise<Discovery> {
  const { url, auth, protocol: protocols, dialect, legacy } = template;
  const headers = await discoveryHeaders(template, context);
  const handshake = await handshakeFor({ url, auth, protocols, headers }, context.network);
  const ask = async (spoken: Dialect, signal: AbortSignal) => ({
    text: await askForManual(handshake, spoken, context, signal),
    notes: { dialect: spoken },
  });
  const { text, notes } = await (legacy && !dialect
    ? inEitherDialect(ask, context)
    : ask(dialect ?? 'python', context.signal));
  return { ...(await context.readManual(text, { location: url })), notes };
}
