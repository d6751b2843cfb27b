import type { Tool } from '../model/manual.js';
import { remember } from '../model/remember.js';
import { Coverage } from './coverage.js';
import { CatalogueReader } from './fields.js';
import { localName, rankedBy, type SearchStrategy } from './strategy.js';
import { TermIndex } from './term-index.js';
import { termsOf } from './terms.js';

/** More than any words can score, so that a tool asked for by its name comes first. */
const NAMED_SCORE = 1e6;

/** What a tool gains, as a share of its score, when a query holds every word of its name or summary. */
const COVERAGE_BONUS = 1;

/** The same for a name's UTCP form, its published form and its words. */
const spellingOf = (name: string) => name.toLowerCase().replace(/[\s._/-]+/g, '');

function placesByName(tools: readonly Tool[]): Map<string, number[]> {
  const places = new Map<string, number[]>();
  for (const [place, tool] of tools.entries()) {
    for (const name of [tool.name, localName(tool)]) remember(places, spellingOf(name), () => []).push(place);
  }
  return places;
}

/** BM25F over each tool's name, description, tags and arguments. */
export function bm25(): SearchStrategy {
  const reader = new CatalogueReader();
  return rankedBy((tools) => {
    const { documents, vocabulary } = reader.read(tools);
    const index = new TermIndex(documents, vocabulary);
    const names = new Coverage(
      documents.map(({ name }) => name),
      vocabulary,
    );
    const summaries = new Coverage(
      documents.map(({ summary }) => summary),
      vocabulary,
    );
    const named = placesByName(tools);
    return (query) => {
      const terms = new Set(termsOf(query));
      const [ofName, ofSummary] = [names.of(terms), summaries.of(terms)];
      const scores = index.score(terms).map((score, place) => {
        const covered = Math.max(ofName[place] ?? 0, ofSummary[place] ?? 0);
        // Cubed, so that only a nearly whole match counts.
        return score * (1 + COVERAGE_BONUS * covered ** 3);
      });
      for (const place of named.get(spellingOf(query)) ?? []) scores[place] = (scores[place] ?? 0) + NAMED_SCORE;
      return scores;
    };
  });
}
