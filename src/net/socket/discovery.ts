import { UtcpError } from '../../model/errors.js';
import { tryParseJson } from '../../model/json.js';
import { isManual, type ManualReading } from '../../model/manual.js';
import { isRecord } from '../../model/values.js';
import { type Reply, textOf } from './decode.js';
import { type Dialect, inEitherDialect, type Probing } from './dialects.js';
import { authorityOf } from './endpoint.js';
import type { SocketTemplate } from './fields.js';

interface Discovering extends Probing {
  readManual(content: unknown): Promise<ManualReading>;
}

type Ask = (dialect: Dialect, signal: AbortSignal) => Promise<Reply>;

function documentIn(reply: Reply, template: SocketTemplate): unknown {
  const document = tryParseJson(textOf(reply, template.response_byte_format ?? 'utf-8') ?? '');
  if (isManual(document)) return document;
  const answer = reply.bytes.length === 0 ? 'sent no manual' : 'answered with something other than a manual';
  throw new UtcpError('INVALID_DOCUMENT', `${authorityOf(template)} ${answer}.`, {
    hint: 'Check the framing and "dialect". If the server has no manual, describe its tools under "tools" on its entry.',
  });
}

/** A tool whose template does not say where to connect inherits its manual's. */
function dropUnusableTemplates(document: unknown): void {
  if (!isRecord(document) || !Array.isArray(document.tools)) return;
  for (const tool of document.tools.filter(isRecord)) {
    for (const key of ['tool_call_template', 'tool_provider', 'provider']) {
      const template = tool[key];
      const fields = isRecord(template) ? template : {};
      const type = fields.call_template_type ?? fields.provider_type ?? fields.type;
      if (!type || (/^(tcp|udp)$/i.test(String(type)) && !(fields.host && fields.port))) delete tool[key];
    }
  }
}

/** Gets the manual through `ask`. The dialect that answers is noted for the calls. */
export async function discoverOverSocket(template: SocketTemplate, context: Discovering, ask: Ask) {
  const attempt = async (dialect: Dialect, signal: AbortSignal) => ({
    dialect,
    document: documentIn(await ask(dialect, signal), template),
  });
  const { dialect, document } =
    template.legacy && !template.dialect
      ? await inEitherDialect(attempt, context)
      : await attempt(template.dialect ?? 'python', context.signal);
  dropUnusableTemplates(document);
  return { ...(await context.readManual(document)), notes: { dialect } };
}
