import { namesNeeded } from '../../engine/manuals/templates.js';
import { belongsTo } from '../../engine/variables/syntax.js';
import type { Config } from '../../model/config.js';
import { sanitiseManualName } from '../../model/names.js';
import { isRecord, own } from '../../model/values.js';
import type { Flags } from '../flags.js';
import { holdsLiteralSecret } from '../literal-secrets.js';
import { parseHeaders } from '../load-config.js';
import { expandSources } from '../sources.js';

const ALWAYS_PASSED = ['HOME', 'PATH', 'USER'];

/** What works in this shell, and may not where the client starts the bridge. `env` is that of the client's entry. */
export function adviceOnVariables(flags: Flags, config: Config | undefined, env: unknown): string[] {
  const headers = parseHeaders(flags.header ?? []);
  const { entries = [], variables = {} } = config ?? {};
  const manuals = [...entries, ...expandSources(flags.source ?? []).map(({ entry }) => entry)];
  const syntax = { syntaxAt: () => 'client' as const };
  const used = [
    ...namesNeeded([entries, headers, flags.baseUrl], syntax),
    ...Object.keys(process.env).filter((key) => manuals.some(({ name }) => belongsTo(key, sanitiseManualName(name)))),
  ].filter((name) => own(variables, name) === undefined);
  const fromShell = [...new Set([...used, ...namesNeeded(variables, syntax)])].filter(
    (name) => own(process.env, name) && !ALWAYS_PASSED.includes(name) && !(isRecord(env) && own(env, name)),
  );
  const shellAdvice = `This shell sets ${fromShell.join(', ')}, but a client may not pass that on. Set it under "env" in the entry, or in a dotenv file that the config loads.`;
  const secretAdvice = `A --header holds a secret, which the process list will show. Write it as '\${VARIABLE}'.`;
  return [...(fromShell.length > 0 ? [shellAdvice] : []), ...(holdsLiteralSecret({ headers }) ? [secretAdvice] : [])];
}
