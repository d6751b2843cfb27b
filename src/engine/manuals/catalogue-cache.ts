import { stringifyJson } from '../../model/json.js';
import { parseJsonBytes } from '../../model/json-bytes.js';
import type { Tool } from '../../model/manual.js';
import { type PackedManual, packManual, unpackManual } from '../../model/packed-manual.js';
import type { JsonObject } from '../../model/values.js';
import type { Discovery } from '../protocol.js';
import type { Runtime } from '../runtime.js';
import { maskTemplate } from '../secrets/in-templates.js';
import type { Provenance } from './provenance.js';

/** A manual's tools, with where they came from. */
export interface Catalogue extends Discovery {
  provenance: Provenance;
  /** The tools whose templates lost a literal value on their way into the cache. They wait for a fresh copy. */
  masked?: string[] | undefined;
  /** For a large local document: changes with its content, so that what is made from its tools can be cached too. */
  contentKey?: string | undefined;
}

interface CachedCatalogue {
  manual: PackedManual;
  warnings: string[];
  notes: JsonObject | undefined;
  provenance: Provenance;
  masked: string[];
}

export async function readCatalogue(runtime: Runtime, key: string): Promise<Catalogue | undefined> {
  const bytes = await runtime.cache?.read(key);
  // The cache's checksum and our version in its key vouch for the shape.
  const cached = bytes && (parseJsonBytes(bytes) as CachedCatalogue);
  return cached && { ...cached, manual: unpackManual(cached.manual) };
}

export function writeCatalogue(
  runtime: Runtime,
  key: string,
  { manual, warnings, notes, provenance }: Catalogue,
): void {
  runtime.cache?.write(key, () => {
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
    const packed = packManual({ ...manual, tools: manual.tools.map(withoutLiterals) });
    const cached: CachedCatalogue = { manual: packed, warnings, notes, provenance, masked };
    return provenance.converted ? JSON.stringify(cached) : stringifyJson(cached);
  });
}

const contentOf = ({ manual, warnings, notes, provenance }: Catalogue) =>
  stringifyJson([packManual(manual), warnings, notes, provenance]);

export const isSameCatalogue = (one: Catalogue, other: Catalogue): boolean => contentOf(one) === contentOf(other);
