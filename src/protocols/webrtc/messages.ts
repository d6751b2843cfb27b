import { isUtf8 } from 'node:buffer';
import type { CallContext, ProtocolContext } from '../../engine/protocol.js';
import { UtcpError } from '../../model/errors.js';
import { toText, tryParseJson } from '../../model/json.js';
import { Binary } from '../../model/results.js';
import { excerptOf } from '../../model/text.js';
import { isRecord, type JsonObject } from '../../model/values.js';
import type { WebrtcTemplate } from './template.js';

/** Only the Rust SDK's contract has streams. */
export const streams = (template: WebrtcTemplate, context: CallContext): boolean =>
  template.dialect === 'rust' && (template.streaming || context.streaming);

export function callMessage(template: WebrtcTemplate, args: JsonObject, context: CallContext, id: string): JsonObject {
  const { localName, manual } = context;
  if (template.dialect === '0.1') return { type: 'tool_call', tool: localName, id, inputs: args };
  const tool = `${manual.entry.name}.${localName}`;
  if (template.dialect === 'go') return { id, tool, args };
  return { method: streams(template, context) ? 'call_tool_stream' : 'call_tool', params: { tool, args } };
}

/** JSON data where the message is JSON. Otherwise its text, or its bytes. */
export function parseMessage(message: Buffer): unknown {
  if (!isUtf8(message)) return new Binary(message);
  const text = String(message);
  const parsed = tryParseJson(text);
  return parsed === undefined ? text : parsed;
}

/** What a reply carries. Throws the error that it reports. */
export function resultOf(reply: unknown, { redact }: ProtocolContext): unknown {
  if (!isRecord(reply)) return reply;
  const { error } = reply;
  if (error) {
    const text = isRecord(error) && typeof error.message === 'string' ? error.message : toText(error);
    throw new UtcpError('TOOL_FAILED', `The peer reported an error: ${excerptOf(text, redact)}`);
  }
  return 'result' in reply ? reply.result : 'output' in reply ? reply.output : reply;
}
