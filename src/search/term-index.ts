import { remember } from '../model/remember.js';
import { FIELDS, type ToolTerms } from './fields.js';
import { Postings } from './postings.js';
import { synonymsByTerm } from './synonyms.js';
import type { Vocabulary } from './terms.js';

const WEIGHTS = { name: 2, description: 1, tags: 1, arguments: 0.25 };
/** BM25's k1: how slowly further occurrences of a term stop adding to a score. */
const SATURATION = 2;
/** BM25's b: how much a long field counts against the terms in it. */
const LENGTH_PENALTY = 0.75;
/** What a synonym counts for, or a word that only starts like the one asked for, as "repo" and "repository" do. */
const RELATIVE_WEIGHT = 0.4;
const MIN_PREFIX_LENGTH = 4;
const MAX_PREFIX_MATCHES = 20;

/** How often each tool holds each term, with fields weighted and their lengths allowed for. */
function invert(documents: readonly ToolTerms[], vocabulary: Vocabulary): Postings {
  const averages = FIELDS.map((field) => {
    const lengths = documents.map((terms) => terms[field].length).filter((length) => length > 0);
    return { field, average: lengths.reduce((sum, length) => sum + length, 0) / lengths.length };
  });
  return new Postings(vocabulary, (hold) => {
    documents.forEach((terms, tool) => {
      for (const { field, average } of averages) {
        const weight = WEIGHTS[field] / (1 - LENGTH_PENALTY + (LENGTH_PENALTY * terms[field].length) / average);
        for (const term of terms[field]) hold(term, tool, weight);
      }
    });
  });
}

const startOf = (term: string) => term.slice(0, MIN_PREFIX_LENGTH);

/** An inverted index that scores by BM25F. */
export class TermIndex {
  readonly #size: number;
  readonly #postings: Postings;
  readonly #termsByStart = new Map<string, string[]>();
  readonly #synonyms = synonymsByTerm();

  constructor(documents: readonly ToolTerms[], vocabulary: Vocabulary) {
    this.#size = documents.length;
    this.#postings = invert(documents, vocabulary);
    for (const term of vocabulary.ids.keys()) {
      if (term.length >= MIN_PREFIX_LENGTH) remember(this.#termsByStart, startOf(term), () => []).push(term);
    }
  }

  score(terms: ReadonlySet<string>): Float64Array {
    const scores = new Float64Array(this.#size);
    const frequencies = new Float64Array(this.#size);
    for (const term of terms) {
      const holders = this.#tally(term, frequencies);
      // Relatives take the rarity of the word asked for, so that a rare one cannot outweigh it.
      const count = this.#postings.of(term).tools.length || holders.length;
      const rarity = Math.log(1 + (this.#size - count + 0.5) / (count + 0.5));
      for (const tool of holders) {
        const frequency = frequencies[tool] ?? 0;
        scores[tool] = (scores[tool] ?? 0) + (rarity * frequency) / (SATURATION + frequency);
        frequencies[tool] = 0;
      }
    }
    return scores;
  }

  /** Adds up in `frequencies` how often each tool holds a term or its relatives, and returns those tools. */
  #tally(term: string, frequencies: Float64Array): number[] {
    const holders: number[] = [];
    const isAlike = (other: string) =>
      (other.startsWith(term) || term.startsWith(other)) && this.#postings.of(other).tools.length > 0;
    const alike = this.#termsByStart.get(startOf(term))?.filter(isAlike).slice(0, MAX_PREFIX_MATCHES) ?? [];
    for (const relative of new Set([term, ...(this.#synonyms.get(term) ?? []), ...alike])) {
      const { tools, weights } = this.#postings.of(relative);
      const weight = relative === term ? 1 : RELATIVE_WEIGHT;
      tools.forEach((tool, place) => {
        const before = frequencies[tool] ?? 0;
        if (before === 0) holders.push(tool);
        frequencies[tool] = before + weight * (weights[place] ?? 0);
      });
    }
    return holders;
  }
}
