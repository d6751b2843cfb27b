import type { CallContext } from '../../engine/protocol.js';
import { UtcpError } from '../../model/errors.js';
import { Session } from './session.js';
import type { WebrtcTemplate } from './template.js';

export const MAX_PEERS = 64;

/** A manual's open sessions, each under the settings and the caller that opened it. */
const poolOf = (context: CallContext) =>
  context.keep('webrtc', () => ({
    sessions: new Map<Session, string | undefined>(),
    close() {
      for (const { peer } of this.sessions.keys()) peer.close();
    },
  }));

/** A session without a key is never shared. */
export function openSession(template: WebrtcTemplate, context: CallContext, key?: string): Session {
  const { sessions } = poolOf(context);
  if (sessions.size >= MAX_PEERS) [...sessions.keys()].find((session) => session.isIdle)?.peer.close();
  if (sessions.size >= MAX_PEERS) {
    throw new UtcpError('LIMIT_EXCEEDED', `This manual already has ${MAX_PEERS} WebRTC connections.`, {
      hint: 'Make fewer calls at once.',
    });
  }
  const session = new Session(template, context);
  sessions.set(session, key);
  session.peer.ended.addEventListener('abort', () => sessions.delete(session));
  return session;
}

/** An open session that can take a call now, or a new one. */
export function freeSession(template: WebrtcTemplate, context: CallContext): Session {
  // Signalling carries a caller's forwarded headers, so the connection is that caller's alone.
  const owner = context.manual.entry.forward_headers?.map((name) => context.caller.headers?.[name.toLowerCase()]);
  const key = JSON.stringify([template, owner]);
  for (const [session, itsKey] of poolOf(context).sessions) if (itsKey === key && session.isFree) return session;
  return openSession(template, context, key);
}
