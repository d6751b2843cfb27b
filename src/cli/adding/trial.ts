import type { Engine } from '../../engine/engine.js';
import type { LoadedManual } from '../../engine/manuals/loaded-manual.js';
import { offersIn } from '../../engine/upstreams.js';
import type { Config } from '../../model/config.js';
import { UtcpError } from '../../model/errors.js';
import { entryForClientServer } from '../../model/mcp-servers.js';
import { type ManualEntry, parseEntry } from '../../model/template.js';
import type { Addition } from '../editing/config-editor.js';
import { withProgress } from '../progress.js';
import type { Candidates } from './candidates.js';

const UNREACHABLE = ['CONNECTION_FAILED', 'TIMEOUT', 'NOT_ALLOWED'];

/** The form that a SOURCE turned out to have. A manual without a catalogue waits for a variable or a sign-in. */
export interface Trial {
  addition: Addition;
  manual: LoadedManual;
}

export const entryOf = (addition: Addition): ManualEntry =>
  parseEntry('entry' in addition ? addition.entry : entryForClientServer(addition.name, addition.server), 'The entry');

/** The config's settings without its manuals. Their names stay, since they decide which variables a new one may read. */
export const withoutManuals = (config: Config, names: readonly string[]): Config => ({
  ...config,
  entries: [],
  broken: names.map((name) => ({ name, problem: `"${name}" is not loaded for this command.` })),
  warnings: [],
});

async function load(engine: Engine, base: Config, addition: Addition): Promise<LoadedManual> {
  // Otherwise the attempt before would serve on as its last good state.
  await engine.reload(async () => base, []);
  await engine.reload(async () => ({ ...base, entries: [entryOf(addition)] }), []);
  await engine.loaded();
  const manual = engine.manuals().find(({ registrar }) => registrar === 'config');
  if (!manual) throw new UtcpError('INVALID_CONFIG', engine.status().problems.join(' '));
  return manual;
}

const hasContent = ({ catalogue }: LoadedManual) =>
  catalogue !== undefined && catalogue.manual.tools.length + offersIn(catalogue.notes).length > 0;

const isRefusal = (error: UtcpError | undefined) =>
  error?.code === 'AUTH_FAILED' || error?.status === 401 || error?.status === 403;

/** Whether only a variable or a sign-in keeps it from loading. Neither is a reason not to write its entry. */
const isWaiting = ({ error }: LoadedManual, addition: Addition) =>
  error?.code === 'VARIABLE_NOT_FOUND' || ('server' in addition && !addition.server.headers && isRefusal(error));

function whyNot({ error, entry, catalogue }: LoadedManual): UtcpError {
  if (error && isRefusal(error) && !entry.tool_headers)
    error.hint = "Give its credentials with --header 'Name: ${VARIABLE}'.";
  return error ?? new UtcpError('INVALID_DOCUMENT', `"${entry.name}" has no tools.`, { hint: catalogue?.warnings[0] });
}

/** Why none of the paths of an origin would do. `locked` is its root, if that asked for credentials. */
function nothingAtOrigin(locked: LoadedManual | undefined): UtcpError {
  if (locked && isRefusal(locked.error)) return whyNot(locked);
  const cause = locked?.error ? `${locked.error.message} Without it, the` : 'The';
  return new UtcpError('INVALID_DOCUMENT', `${cause} server shows no manual or OpenAPI document at the usual paths.`, {
    hint: 'Give the whole address of its document. If it has only prose documentation, the MCP prompt "write_manual" has a model write a manual.',
  });
}

/** A bare origin is the API's own address, so a document there that asks for credentials may be sent the API's. */
function withApiHeaders(addition: Addition): Addition | undefined {
  if (!('entry' in addition)) return undefined;
  const { tool_headers, headers, base_url } = addition.entry;
  return tool_headers && !headers && !base_url ? { entry: { ...addition.entry, headers: tool_headers } } : undefined;
}

/** Loads each candidate in turn, until one has tools. `base` is the config around it. */
export async function tryCandidates(engine: Engine, base: Config, candidates: Candidates): Promise<Trial> {
  const [likeliest, ...others] = candidates.forms;
  let doing = '';
  const attempt = async (addition: Addition): Promise<Trial> => {
    const { url, file_path, command } = 'entry' in addition ? addition.entry : addition.server;
    doing = engine.secrets.redact(`${command ? 'Starting' : 'Loading'} ${url ?? file_path ?? command}`);
    const manual = await load(engine, base, addition);
    const unlocked = candidates.isOrigin && isRefusal(manual.error) && withApiHeaders(addition);
    return unlocked ? attempt(unlocked) : { addition, manual };
  };
  const search = async (): Promise<Trial> => {
    const firstTrial = await attempt(likeliest);
    const first = firstTrial.manual;
    const isFirstWaiting = isWaiting(first, likeliest);
    if (hasContent(first) || (isFirstWaiting && !candidates.isOrigin)) return firstTrial;
    if (UNREACHABLE.includes(first.error?.code ?? '')) throw whyNot(first);
    // A server that asks for credentials at every path has not told us which one is right.
    const isLocked = isFirstWaiting || isRefusal(first.error);
    for (const form of others) {
      const { addition, manual } = await attempt(form);
      // Only a document is asked for before its headers are filled in, so only there does a missing variable tell.
      const isAnswer = isRefusal(manual.error) || manual.entry.call_template_type === 'http';
      const isTelling = candidates.isOrigin && !isLocked && isAnswer;
      if (hasContent(manual) || (isTelling && isWaiting(manual, addition))) return { addition, manual };
    }
    throw candidates.isOrigin ? nothingAtOrigin(isLocked ? first : undefined) : whyNot(first);
  };
  return withProgress(search(), () => doing);
}
