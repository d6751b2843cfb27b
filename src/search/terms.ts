import { stemmer } from 'stemmer';
import { remember } from '../model/remember.js';
import { runsOf, wordsOfRun } from './words.js';

/** English function words. Those that tell tools apart, such as "get", "all", "up" and "off", are not among them. */
const STOP_WORDS = new Set(
  `a about also am an and any are as at be because been being but by can could d did do does doing for from had has
  have having he her here him his how i if in into is it its just ll m may me might must my myself of on or our ours
  please re s shall she should so some such t than that the their them then there these they this those to too us ve
  very was we were what when where whether which while who whom whose why will with would you your yours`.split(/\s+/),
);

const termsOfRun = (run: string): string[] =>
  wordsOfRun(run).flatMap((word) => (STOP_WORDS.has(word) ? [] : [stemmer(word)]));

/** The stemmed words of a text. */
export const termsOf = (text: string): string[] => runsOf(text).flatMap(termsOfRun);

/** Terms, numbered from 0, since an index is built sooner from numbers than from strings. */
export class Vocabulary {
  readonly ids = new Map<string, number>();
  readonly #idsByRun = new Map<string, number[]>();

  /** The ids of a text's terms. Each distinct run of letters is worked out once. */
  read(text: string): number[] {
    const found: number[] = [];
    for (const run of runsOf(text)) {
      for (const id of this.#idsByRun.get(run) ?? this.#learn(run)) found.push(id);
    }
    return found;
  }

  #learn(run: string): number[] {
    const ids = termsOfRun(run).map((term) => remember(this.ids, term, () => this.ids.size));
    this.#idsByRun.set(run, ids);
    return ids;
  }
}
