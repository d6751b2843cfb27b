import type { Tool } from '../model/manual.js';
import { remember } from '../model/remember.js';
import { cut } from '../model/text.js';

/** Characters of a query that are read. */
const MAX_QUERY_LENGTH = 2000;

export interface SearchOptions {
  /** 0 means all. */
  limit: number;
  /** Keeps the tools that have any of these tags, ignoring case. Empty means all. */
  tags: readonly string[];
  /** Whether the caller may see a tool. Apply it before the limit. */
  accepts(tool: Tool): boolean;
}

export interface SearchStrategy {
  /** The best tools first. `tools` is the same array until the catalogue changes, so an index can be kept for it. */
  search(query: string, tools: readonly Tool[], options: SearchOptions): Tool[] | Promise<Tool[]>;
}

/** One score for each tool of a catalogue, in its order. Zero means no match. */
type Scorer = (query: string) => Float64Array;

function filterFor({ tags, accepts }: SearchOptions): (tool: Tool) => boolean {
  const wanted = new Set(tags.map((tag) => tag.toLowerCase()));
  return (tool) => (wanted.size === 0 || tool.tags.some((tag) => wanted.has(tag.toLowerCase()))) && accepts(tool);
}

/** The best matches, with ties in the catalogue's order. Only tools that can still make the list are sorted. */
function best(tools: readonly Tool[], scores: Float64Array, limit: number, isWanted: (tool: Tool) => boolean): Tool[] {
  const leaders: { tool: Tool; score: number }[] = [];
  const keepBest = () => leaders.sort((a, b) => b.score - a.score).splice(limit);
  let scoreToBeat = 0;
  tools.forEach((tool, index) => {
    const score = scores[index] ?? 0;
    if (score <= scoreToBeat || !isWanted(tool)) return;
    if (leaders.push({ tool, score }) < 2 * limit) return;
    keepBest();
    scoreToBeat = leaders.at(-1)?.score ?? 0;
  });
  keepBest();
  return leaders.map(({ tool }) => tool);
}

/** A strategy from a way to score. `prepare` runs at the first search of each catalogue. */
export function rankedBy(prepare: (tools: readonly Tool[]) => Scorer): SearchStrategy {
  const scorers = new WeakMap<readonly Tool[], Scorer>();
  return {
    search(query, tools, options) {
      const limit = options.limit >= 1 ? Math.floor(options.limit) : tools.length;
      const isWanted = filterFor(options);
      const text = cut(query.trim(), MAX_QUERY_LENGTH);
      if (text === '') return tools.filter(isWanted).slice(0, limit);
      return best(tools, remember(scorers, tools, () => prepare(tools))(text), limit, isWanted);
    },
  };
}

/** A tool's name without its manual's. */
export const localName = ({ name }: Tool): string => name.slice(name.indexOf('.') + 1);
