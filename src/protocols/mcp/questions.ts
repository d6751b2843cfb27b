import type { RequestContext } from '../../engine/protocol.js';
import { obstacleToAsking, RpcError } from '../../engine/upstreams.js';
import type { JsonObject } from '../../model/values.js';
import { capabilitiesFor } from './handshake.js';
import { redacted } from './redaction.js';
import type { Server } from './template.js';

export interface Question {
  method: string;
  params: JsonObject | undefined;
  /** The name that a 2026 server gave it. */
  key?: string;
}

/** Throws where a server may not ask this of the client behind a call. */
export function assertAskable(server: Server, { caller }: RequestContext, { method, params }: Question): void {
  const obstacle = obstacleToAsking(capabilitiesFor(server, caller.peer?.capabilities ?? {}), method, params);
  if (obstacle) throw new RpcError(obstacle);
}

/** Puts a server's question to the client behind a call. The clocks of `waiting` stand still meanwhile. */
export async function ask(
  context: RequestContext,
  question: Question,
  withdrawn?: AbortSignal,
  waiting: readonly RequestContext[] = [context],
): Promise<JsonObject> {
  const signal = withdrawn ? AbortSignal.any([withdrawn, context.signal]) : context.signal;
  const resumes = waiting.map((call) => call.pauseTimeout());
  try {
    return (
      (await context.caller.peer?.ask(question.method, redacted(question.params, context), signal, question.key)) ?? {}
    );
  } finally {
    for (const resume of resumes) resume();
  }
}
