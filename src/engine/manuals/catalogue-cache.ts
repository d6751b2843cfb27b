import { stringifyJson } from '../../model/json.js';
import { parseJsonBytes } from '../../model/json-bytes.js';
import type { Manual, Tool } from '../../model/manual.js';
import { packManual, shareDefinitionsLazily } from '../../model/packed-manual.js';
import type { JsonObject } from '../../model/values.js';
import type { Discovery } from '../protocol.js';
import type { Runtime } from '../runtime.js';
import { maskTemplate } from '../secrets/in-templates.js';
import type { LoadedManual } from './loaded-manual.js';
import type { Provenance } from './provenance.js';

/** A manual's tools, with where they came from. */
export interface Catalogue extends Discovery {
  provenance: Provenance;
  /** The tools whose templates lost a literal value on their way into the cache. They wait for a fresh copy. */
  masked?: string[] | undefined;
  /** For a large local document: changes with its content, so that what is made from its tools can be cached too. */
  contentKey?: string | undefined;
}

/** The first line of a cached file. The second holds the tools' shared definitions, which a start seldom needs. */
interface CachedCatalogue {
  manual: Manual;
  warnings: string[];
  notes: JsonObject | undefined;
  provenance: Provenance;
  masked: string[];
}

export function readCatalogue(runtime: Runtime, key: string): Catalogue | undefined {
  const bytes = runtime.cache?.read(key);
  if (!bytes) return undefined;
  // The cache's checksum and our version in its key vouch for the shape.
  const lineEnd = bytes.indexOf('\n');
  const cached = parseJsonBytes(bytes.subarray(0, lineEnd)) as CachedCatalogue;
  const definitions = bytes.subarray(lineEnd + 1);
  if (definitions.length > 0)
    shareDefinitionsLazily(cached.manual.tools, () => parseJsonBytes(definitions) as JsonObject);
  return cached;
}

export function writeCatalogue(
  { runtime, secrets }: LoadedManual,
  key: string,
  { manual, warnings, notes, provenance }: Catalogue,
): void {
  const serialise = () => {
    const masked: string[] = [];
    const withoutLiterals = (tool: Tool): Tool => {
      const template = tool.tool_call_template;
      // The converter writes placeholders, never values, unless the document brings auth of its own.
      if (!template || (provenance.converted && !template.auth)) return tool;
      const shown = maskTemplate(template);
      if (JSON.stringify(shown) === JSON.stringify(template)) return tool;
      masked.push(tool.name);
      return { ...tool, tool_call_template: shown };
    };
    const { $defs, ...packed } = packManual({ ...manual, tools: manual.tools.map(withoutLiterals) });
    const cached: CachedCatalogue = { manual: packed, warnings, notes, provenance, masked };
    const print = provenance.converted ? JSON.stringify : stringifyJson;
    return `${print(cached)}\n${$defs ? print($defs) : ''}`;
  };
  runtime.cache?.write(key, serialise, secrets);
}

const contentOf = ({ manual, warnings, notes, provenance }: Catalogue) =>
  stringifyJson([packManual(manual), warnings, notes, provenance]);

export const isSameCatalogue = (one: Catalogue, other: Catalogue): boolean => contentOf(one) === contentOf(other);
