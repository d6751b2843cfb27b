import { text } from 'node:stream/consumers';
import { tryParseJson } from '../model/json.js';
import { declaredArguments, type JsonSchema } from '../model/schema.js';
import { isRecord, type JsonObject, own, setOwn } from '../model/values.js';
import { UsageError } from './flags.js';

const fieldSchema = (parent: JsonSchema, name: string, { $defs, definitions }: JsonSchema): JsonSchema | undefined =>
  declaredArguments({ $defs, definitions, ...parent }).get(name);

/** Values stay text, for the argument check to read by the schema. Where that names no type, JSON is read as JSON. */
function assign(target: JsonObject, key: string, value: string, schema: JsonSchema, root: JsonSchema): void {
  const dot = key.indexOf('.');
  const field = fieldSchema(schema, key, root);
  const outer = dot > 0 && !field ? fieldSchema(schema, key.slice(0, dot), root) : undefined;
  if (outer) {
    const existing = own(target, key.slice(0, dot));
    const inner = isRecord(existing) ? existing : {};
    setOwn(target, key.slice(0, dot), inner);
    assign(inner, key.slice(dot + 1), value, outer, root);
    return;
  }
  const isChoice = ['anyOf', 'oneOf', 'allOf', 'enum'].some((keyword) => field?.[keyword]) && !/^\s*[{[]/.test(value);
  const parsed = field?.type === undefined && !isChoice ? (tryParseJson(value) ?? value) : value;
  const earlier = own(target, key);
  const isListItem = earlier !== undefined || (field?.type === 'array' && !value.startsWith('['));
  setOwn(target, key, isListItem ? [...[earlier ?? []].flat(), parsed] : parsed);
}

/** A call's arguments from the command line: one JSON object, `-` for JSON on stdin, or `key=value` words. */
export async function parseCallArguments(words: readonly string[], inputs: JsonSchema): Promise<JsonObject> {
  const args: JsonObject = {};
  for (const word of words) {
    if (word === '-' || /^\s*[{[]/.test(word)) {
      const parsed = tryParseJson(word === '-' ? (await text(process.stdin)).replace(/^\uFEFF/, '') : word);
      if (!isRecord(parsed))
        throw new UsageError('The arguments are not a JSON object. Quote them, as in \'{"id": 7}\', or write id=7.');
      for (const [key, value] of Object.entries(parsed)) setOwn(args, key, value);
      continue;
    }
    const [, key, value = ''] = /^([^=]+)=(.*)$/s.exec(word) ?? [];
    if (!key)
      throw new UsageError(
        `"${word}" is neither key=value nor a JSON object. To name a manual, write --source ${word}`,
      );
    assign(args, key, value, inputs, inputs);
  }
  return args;
}
