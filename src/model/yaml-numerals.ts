import { defineMappingTag, defineScalarTag, floatCoreTag, intCoreTag, mapTag } from 'js-yaml';
import { isRecord, type JsonObject, setOwn } from './values.js';

/** An unquoted number that would print differently, such as `1.10`. Its place decides which of the two is meant. */
class Numeral {
  constructor(
    readonly text: string,
    readonly value: number,
  ) {}
}

/** Keys that hold text, or a map or list of texts. */
const TEXT_KEY = /version$|^(?:(?:tool_)?headers|query_params|env(?:_vars)?|variables|args|auth(?:_tools)?)$/i;
const SCHEMA_VALUE_KEY = /^(?:default|const|enum|examples?)$/;

/** Tags that leave a `Numeral` for `settleNumerals`, and call `onNumeral` when they do. */
export function numeralTags(onNumeral: () => void) {
  const keepingText = (tag: typeof intCoreTag) =>
    defineScalarTag<unknown>(tag.tagName, {
      ...tag,
      resolve(source, isExplicit, tagName) {
        const value = tag.resolve(source, isExplicit, tagName);
        if (typeof value !== 'number' || isExplicit) return value;
        // `007` or a 20-digit id is an identifier in any place.
        if (tag === intCoreTag && (/^0\d/.test(source) || !Number.isSafeInteger(value))) return source;
        if (String(value) === source) return value;
        onNumeral();
        return new Numeral(source, value);
      },
    });
  const textKeys = defineMappingTag(mapTag.tagName, {
    ...mapTag,
    addPair: (map, key, value) => mapTag.addPair(map, key instanceof Numeral ? key.text : key, value),
  });
  return [keepingText(intCoreTag), keepingText(floatCoreTag), textKeys];
}

function meansText(parent: JsonObject, parentKey: string, key: string): boolean {
  if (TEXT_KEY.test(key)) return true;
  // With a `type`, the parent is a schema, though it may be that of a property named `version`.
  return parent.type === undefined ? TEXT_KEY.test(parentKey) : parent.type === 'string' && SCHEMA_VALUE_KEY.test(key);
}

/** Replaces each `Numeral` by its text or its number, in place. The items of a list count as standing at its key. */
export function settleNumerals(node: unknown, key = '', isText = false): unknown {
  if (node instanceof Numeral) return isText ? node.text : node.value;
  if (Array.isArray(node)) {
    for (const [index, item] of node.entries()) node[index] = settleNumerals(item, key, isText);
  } else if (isRecord(node)) {
    for (const name of Object.keys(node))
      setOwn(node, name, settleNumerals(node[name], name, meansText(node, key, name)));
  }
  return node;
}
