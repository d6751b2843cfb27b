import type { Tool } from '../model/manual.js';
import { remember } from '../model/remember.js';
import { declaredArguments, type JsonSchema } from '../model/schema.js';
import { cut } from '../model/text.js';
import { localName } from './strategy.js';
import { Vocabulary } from './terms.js';

export const MAX_DESCRIPTION_LENGTH = 4000;
const MAX_SUMMARY_LENGTH = 200;
/** Characters read of one argument's description, of its values and of its fields' names. */
const MAX_ARGUMENT_LENGTH = 300;
const MAX_ARGUMENT_TERMS = 300;

export const FIELDS = ['name', 'description', 'tags', 'arguments'] as const;

/** What a tool can be found by, as ids in a vocabulary. */
export type ToolTerms = Record<(typeof FIELDS)[number] | 'summary', readonly number[]>;

function argumentText(schema: JsonSchema, { $defs }: JsonSchema): string {
  const { description, enum: values, properties, allOf, anyOf, oneOf } = schema;
  const hasFields = properties ?? allOf ?? anyOf ?? oneOf;
  const texts = [
    typeof description === 'string' ? description : '',
    Array.isArray(values) ? values.filter((value) => typeof value === 'string').join(' ') : '',
    hasFields ? [...declaredArguments({ ...schema, $defs }).keys()].join(' ') : '',
  ];
  return texts.map((text) => cut(text, MAX_ARGUMENT_LENGTH)).join(' ');
}

/** The title, or else the first line or sentence, which says what a tool does however long the rest is. */
const summaryOf = ({ annotations, description }: Tool): string =>
  cut(annotations?.title ?? description.trimStart(), MAX_SUMMARY_LENGTH).split(/\n|[.!?]\s|。/, 1)[0] ?? '';

function termsOfTool(tool: Tool, vocabulary: Vocabulary, knownArguments: Map<JsonSchema, number[]>): ToolTerms {
  const name = localName(tool);
  const argumentTerms: number[] = [];
  for (const [key, schema] of declaredArguments(tool.inputs)) {
    const terms = remember(knownArguments, schema, () => vocabulary.read(argumentText(schema, tool.inputs)));
    if (argumentTerms.push(...vocabulary.read(cut(key, MAX_ARGUMENT_LENGTH)), ...terms) >= MAX_ARGUMENT_TERMS) break;
  }
  return {
    name: vocabulary.read(name),
    summary: vocabulary.read(summaryOf(tool)),
    description: vocabulary.read(cut(tool.description, MAX_DESCRIPTION_LENGTH)),
    // The manual's name groups tools as a tag does.
    tags: vocabulary.read([tool.name.slice(0, -name.length), ...tool.tags].join(' ')),
    arguments: argumentTerms,
  };
}

/** Reads catalogues into terms. A tool that the last one had too is not read again. */
export class CatalogueReader {
  #vocabulary = new Vocabulary();
  #known = new WeakMap<Tool, ToolTerms>();
  #toolsRead = 0;

  read(tools: readonly Tool[]): { documents: ToolTerms[]; vocabulary: Vocabulary } {
    // The vocabulary keeps the terms of tools that have gone, so it starts afresh once those are the most.
    if (this.#toolsRead > 2 * tools.length) {
      [this.#vocabulary, this.#known, this.#toolsRead] = [new Vocabulary(), new WeakMap(), 0];
    }
    const knownArguments = new Map<JsonSchema, number[]>();
    const documents = tools.map((tool) =>
      remember(this.#known, tool, () => {
        this.#toolsRead++;
        return termsOfTool(tool, this.#vocabulary, knownArguments);
      }),
    );
    return { documents, vocabulary: this.#vocabulary };
  }
}
