import type { Engine } from '../../engine/engine.js';
import type { LoadedManual, ManualStatus } from '../../engine/manuals/loaded-manual.js';
import type { IndexedTool } from '../../engine/tool-index.js';
import type { Tool } from '../../model/manual.js';
import { declaredArguments } from '../../model/schema.js';
import { plural } from '../../model/text.js';
import { publishTool } from '../../server/published-tool.js';
import { type Findings, someOf } from './findings.js';
import { checkVariables, type VariableReport } from './variables.js';

/** A rule of thumb for JSON in English. Each model's own count differs. */
const CHARS_PER_TOKEN = 4;

/** These only hold a manual, so a tool that inherits their template has nothing to call. */
const DOCUMENT_TYPES = ['file', 'text'];

export interface ManualReport extends Findings {
  name: string;
  type: string;
  state: ManualStatus['state'];
  tools: number;
  /** Roughly, if all its tools are listed. */
  tokens: number;
  load_ms: number | undefined;
  variables: VariableReport[];
}

export const tokensOf = (entries: readonly IndexedTool[], engine: Engine): number =>
  Math.ceil(
    entries.reduce((sum, entry) => sum + JSON.stringify(publishTool(entry, engine)).length, 0) / CHARS_PER_TOKEN,
  );

/** The slots of a hand-written URL that no argument fills. */
function openSlots({ tool_call_template: template, inputs }: Tool): string[] {
  if (typeof template?.url !== 'string' || template.openapi) return [];
  const slots = [...template.url.matchAll(/(?<!\$)\{(\w+)\}/g)].map(([, name = '']) => name);
  return slots.filter((name) => !declaredArguments(inputs).has(name));
}

function checkTools(manual: LoadedManual, offered: readonly IndexedTool[]): Findings {
  const [problems, notes]: [string[], string[]] = [[], []];
  const named = (fits: (entry: IndexedTool) => boolean) => someOf(offered.filter(fits).map(({ tool }) => tool.name));
  const isDocument = DOCUMENT_TYPES.includes(manual.entry.call_template_type);
  const uncallable = isDocument && named(({ source }) => !source.tool_call_template);
  if (uncallable) problems.push(`These tools cannot be called: ${uncallable}. Give each a "tool_call_template".`);
  const unfilled = offered.flatMap(({ source }) => openSlots(source).map((slot) => `{${slot}} in ${source.name}`));
  if (unfilled.length > 0) {
    problems.push(`No argument fills these slots of a URL: ${someOf(unfilled)}. Declare each under "inputs".`);
  }
  const { base_url } = manual.entry;
  if (base_url && !/:\/\/|\$/.test(base_url)) problems.push('Its "base_url" must start with http:// or https://.');
  const undescribed = named(({ tool }) => tool.description.trim() === '');
  if (undescribed) notes.push(`A model picks a tool by its description, and these have none: ${undescribed}.`);
  const filtered = manual.tools.length - offered.length;
  if (filtered > 0) {
    const { include, exclude, read_only } = manual.runtime.settings.config.bridge;
    const settings = Object.entries({ include: include.length, exclude: exclude.length, read_only });
    const inUse = settings.flatMap(([key, value]) => (value ? [`"bridge.${key}"`] : [])).join(' or ');
    notes.push(`${plural(filtered, 'tool')} of ${manual.tools.length} left out by ${inUse}.`);
  }
  return { problems, notes };
}

/** All there is to say about one manual, once it has loaded or failed. */
export async function reportOn(status: ManualStatus, engine: Engine): Promise<ManualReport> {
  const { name, type, state, loadMs } = status;
  const manual = engine.manuals().find((one) => one.name === name);
  const offered = engine.index.entries.filter((entry) => entry.manual === manual);
  const summary = { name, type, state, tools: offered.length, tokens: tokensOf(offered, engine), load_ms: loadMs };
  if (!manual) return { ...summary, variables: [], problems: status.problems, notes: [] };

  const tools = checkTools(manual, offered);
  const sources = offered.map(({ source }) => source);
  const { variables, ...ofVariables } = await checkVariables(manual, sources, status.problems);
  const problems = [...status.problems, ...ofVariables.problems, ...tools.problems];
  const notes = [...ofVariables.notes, ...tools.notes];
  if (manual.tools.length === 0 && problems.length === 0) notes.push('It has no tools.');
  return { ...summary, variables, problems: problems.map(engine.secrets.redact), notes };
}
