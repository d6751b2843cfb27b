import { Postings } from './postings.js';
import type { Vocabulary } from './terms.js';

/** Tells how much of each tool's short label a query covers: "create an issue" is all of one, and half of another. */
export class Coverage {
  readonly #postings: Postings;
  readonly #size: number;

  constructor(labels: readonly (readonly number[])[], vocabulary: Vocabulary) {
    const distinct = labels.map((label) => label.filter((term, place) => label.indexOf(term) === place));
    this.#size = labels.length;
    this.#postings = new Postings(vocabulary, (hold) => {
      for (const [tool, terms] of distinct.entries()) for (const term of terms) hold(term, tool, 1 / terms.length);
    });
  }

  /** From 0 to 1 for each tool. */
  of(terms: ReadonlySet<string>): Float64Array {
    const shares = new Float64Array(this.#size);
    for (const term of terms) {
      const { tools, weights } = this.#postings.of(term);
      tools.forEach((tool, place) => {
        shares[tool] = (shares[tool] ?? 0) + (weights[place] ?? 0);
      });
    }
    return shares;
  }
}
