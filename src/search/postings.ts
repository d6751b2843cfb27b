import type { Vocabulary } from './terms.js';

/** Tells `hold` of each term in each tool, tool by tool. */
type Occurrences = (hold: (term: number, tool: number, weight: number) => void) => void;

/** For each term, the tools that hold it and its summed weight in each. All terms share two flat arrays. */
export class Postings {
  readonly #starts: Uint32Array;
  readonly #ends: Uint32Array;
  readonly #tools: Uint32Array;
  readonly #weights: Float64Array;

  /** `occurrences` runs twice: to measure each term's room, and to fill it. */
  constructor(
    private readonly vocabulary: Vocabulary,
    occurrences: Occurrences,
  ) {
    const sizes = new Uint32Array(vocabulary.ids.size);
    occurrences((term) => {
      sizes[term] = (sizes[term] ?? 0) + 1;
    });
    let total = 0;
    const starts = sizes.map((size) => {
      total += size;
      return total - size;
    });
    const [ends, tools, weights] = [starts.slice(), new Uint32Array(total), new Float64Array(total)];
    occurrences((term, tool, weight) => {
      const end = ends[term] ?? 0;
      const place = end !== starts[term] && tools[end - 1] === tool ? end - 1 : end;
      tools[place] = tool;
      weights[place] = (weights[place] ?? 0) + weight;
      ends[term] = place + 1;
    });
    [this.#starts, this.#ends, this.#tools, this.#weights] = [starts, ends, tools, weights];
  }

  of(term: string): { tools: Uint32Array; weights: Float64Array } {
    const id = this.vocabulary.ids.get(term) ?? -1;
    const [start, end] = [this.#starts[id] ?? 0, this.#ends[id] ?? 0];
    return { tools: this.#tools.subarray(start, end), weights: this.#weights.subarray(start, end) };
  }
}
