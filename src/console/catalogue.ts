import type { Caller } from '../engine/caller.js';
import type { Engine } from '../engine/engine.js';
import { redactTools } from '../engine/secrets/in-tools.js';
import type { IndexedTool } from '../engine/tool-index.js';
import { stringifyJson } from '../model/json.js';
import { cut, shorten } from '../model/text.js';
import type { Host } from './host.js';
import type { ToolPage, ToolView } from './wire.js';

const TOOLS_PER_PAGE = 50;
const MAX_SUMMARY_CHARS = 160;
const MAX_DESCRIPTION_CHARS = 20_000;
const MAX_DEFINITION_CHARS = 100_000;
const MAX_FORM_BYTES = 128 * 1024;
const MAX_TAGS = 12;

/** The ranking that a model gets, then the names that hold the query, since a person types half a word first. */
async function matching(engine: Engine, caller: Caller, query: string): Promise<readonly IndexedTool[]> {
  if (query === '') return engine.index.visibleTo(caller);
  const ranked = await engine.search(query, { limit: 0 }, caller);
  const { index } = engine;
  const part = query.toLowerCase();
  const named = index.visibleTo(caller).filter(({ tool }) => tool.name.toLowerCase().includes(part));
  const exact = index.find(query, caller);
  return [...new Set([...(exact ? [exact] : []), ...ranked, ...named])];
}

/** One page of the tools that match `q`, from `offset` on, and of one `manual` if that is given. */
export async function findTools(engine: Engine, caller: Caller, query: URLSearchParams): Promise<ToolPage> {
  const manual = query.get('manual');
  const offset = Math.max(Number(query.get('offset')) || 0, 0);
  const all = await matching(engine, caller, query.get('q')?.trim() ?? '');
  const found = manual ? all.filter((entry) => entry.manual.name === manual) : all;
  const tools = found.slice(offset, offset + TOOLS_PER_PAGE).map(({ tool }) => ({
    name: tool.name,
    summary: shorten(engine.secrets.redact(tool.description).trim().split('\n', 1).join(), MAX_SUMMARY_CHARS),
  }));
  return { total: found.length, tools };
}

export const asksFirst = (engine: Engine, entry: IndexedTool): boolean =>
  engine.index.matches(entry, engine.bridge.confirm);

export async function viewTool(host: Host, caller: Caller, name: string): Promise<ToolView> {
  const { engine } = host;
  const { redact } = engine.secrets;
  const entry = await engine.find(name, caller);
  const { tool, publishedName } = entry;
  return {
    name: tool.name,
    publishedName,
    description: shorten(redact(tool.description).trim(), MAX_DESCRIPTION_CHARS),
    tags: tool.tags.slice(0, MAX_TAGS).map(redact),
    isReadOnly: tool.annotations?.readOnlyHint === true,
    isDestructive: tool.annotations?.destructiveHint === true,
    asksFirst: asksFirst(engine, entry),
    inputs: redactTools(host.portableSchema(tool.inputs, { maxBytes: MAX_FORM_BYTES }), engine.secrets),
    definition: cut(stringifyJson(host.details(entry)), MAX_DEFINITION_CHARS),
  };
}
