import { isLegalArgumentName } from '../../model/argument-names.js';
import { remember } from '../../model/remember.js';
import { type JsonSchema, resolvePointer } from '../../model/schema.js';
import { shapeOf } from '../../model/shape/index.js';
import { readKeywords } from '../../model/shape/keywords.js';
import { isRecord, setOwn } from '../../model/values.js';
import { annotate } from './annotate.js';
import { addConstraints } from './constraints.js';
import { Draft } from './draft.js';
import { bytesOf } from './sketch.js';
import { FULL, MAX_DESCRIPTION_LENGTH } from './words.js';

const MAX_DEPTH = 8;
const NODE_BYTES = 10;
const SCALARS: readonly unknown[] = ['string', 'integer', 'number', 'boolean'];

/** Whether a schema is only a scalar type and a description, and so is portable as it stands. */
function isBareScalar(node: JsonSchema): boolean {
  for (const keyword in node) if (keyword !== 'type' && keyword !== 'description') return false;
  const { type, description } = node;
  if (description === undefined) return SCALARS.includes(type);
  const fits = typeof description === 'string' && description !== '' && description.length <= MAX_DESCRIPTION_LENGTH;
  return fits && SCALARS.includes(type) && description === description.trim();
}

function isOnlyReference(node: JsonSchema): boolean {
  for (const keyword in node) if (keyword !== '$ref') return false;
  return typeof node.$ref === 'string';
}

/** Counting bytes costs as much as printing, and no UTF-16 unit takes more than three. */
const isWithin = (bytes: number, json: string) => json.length * 3 <= bytes || Buffer.byteLength(json) <= bytes;

/** A schema that several places use, and a guess at its size. `null` where the shortcut gives up. */
type Shared = { schema: JsonSchema; bytes: number } | null;

const sharedByDocument = new WeakMap<object, WeakMap<JsonSchema, Shared>>();

/** Each method returns `undefined` to give up. */
class Shortcut {
  /** A low guess at the size so far, which only serves to give up early. */
  #bytes = 0;

  constructor(
    private readonly root: JsonSchema,
    private readonly maxBytes: number,
    private readonly shared: WeakMap<JsonSchema, Shared>,
  ) {}

  /** Adds the fields of `source` to `node`. */
  object(source: JsonSchema, node: JsonSchema, depth: number): JsonSchema | undefined {
    const { properties: sources = {}, required = [], additionalProperties } = source;
    if (!isRecord(sources) || !Array.isArray(required) || isRecord(additionalProperties)) return undefined;
    const properties: Record<string, JsonSchema> = {};
    const needed: string[] = [];
    for (const name in sources) {
      const child = sources[name];
      if (!isRecord(child) || child.required === true || (depth === 0 && !isLegalArgumentName(name))) return undefined;
      const converted = depth === 0 ? this.#once(child, 1) : this.#convert(child, depth + 1);
      if (!converted) return undefined;
      setOwn(properties, name, converted);
      node.properties = properties;
      if (required.includes(name)) needed.push(name);
    }
    if (needed.length > 0) node.required = needed;
    return needed.length === required.length ? node : undefined;
  }

  #once(source: JsonSchema, depth: number): JsonSchema | undefined {
    const known = this.shared.get(source);
    if (known !== undefined) return known && this.#add(known.bytes) ? known.schema : undefined;
    // A recursive schema meets this mark, and gives up.
    this.shared.set(source, null);
    const before = this.#bytes;
    const schema = this.#convert(source, depth);
    if (schema) this.shared.set(source, { schema, bytes: this.#bytes - before });
    return schema;
  }

  #add(bytes: number): boolean {
    this.#bytes += bytes;
    return this.#bytes <= this.maxBytes;
  }

  #convert(source: JsonSchema, depth: number): JsonSchema | undefined {
    const text = typeof source.description === 'string' ? source.description.length : 0;
    if (depth > MAX_DEPTH || !this.#add(NODE_BYTES + Math.min(text, MAX_DESCRIPTION_LENGTH))) return undefined;
    if (isBareScalar(source)) return source;
    if (isOnlyReference(source)) {
      const target = resolvePointer(this.root, String(source.$ref));
      return isRecord(target) ? this.#once(target, depth + 1) : undefined;
    }
    const { rules, notes } = readKeywords([{ node: source }]);
    if (rules.readOnly || source.not !== undefined) return undefined;
    const type = rules.types?.[0];
    const isPlain =
      rules.types?.length === (rules.nullable ? 2 : 1) &&
      !(rules.hasUnion || source.allOf || source.$ref || source.prefixItems) &&
      !(rules.values && (type !== 'string' || rules.nullable));
    if (!type || type === 'null' || !isPlain) return this.#byDraft(source);

    const core: JsonSchema = { type };
    const remarks: string[] = [];
    if (rules.values) core.enum = rules.values;
    else addConstraints(core, remarks, type, rules, FULL);
    if (rules.values && !this.#add(rules.values.join().length)) return undefined;
    if (type === 'array') {
      core.items = isRecord(source.items) ? this.#convert(source.items, depth + 1) : undefined;
      if (!core.items) return this.#byDraft(source);
    }
    const node = rules.nullable ? { anyOf: [core, { type: 'null' }] } : core;
    annotate(node, notes, remarks, [{ type, shapes: [], values: rules.values }], FULL);
    return type !== 'object' || this.object(source, core, depth) ? node : this.#byDraft(source);
  }

  /** Takes the long way for one value. */
  #byDraft(source: JsonSchema): JsonSchema | undefined {
    const shape = shapeOf(source, this.root);
    const members = [{ name: 'value', variants: [shape], required: false }];
    const holder: { properties?: { value: JsonSchema } } = {};
    const draft = new Draft(holder, { members, others: undefined, sets: [] }, () => FULL);
    const isWhole = !shape.isReadOnly && draft.grow(MAX_DEPTH, this.maxBytes - this.#bytes, 'stop') && draft.isFinished;
    if (isWhole && !draft.metRecursion && this.#add(bytesOf(holder) / 2)) return holder.properties?.value;
    // The callers above would each try the long way again.
    this.#add(Infinity);
    return undefined;
  }
}

/**
 * The portable form of a schema that is mostly plain and fits whole, or `undefined` for any other. A `Draft` gives
 * the same result, but most tools of a large document are plain, and for them this takes a fraction of the time.
 */
export function byShortcut(inputs: JsonSchema, maxBytes: number): JsonSchema | undefined {
  const { $defs, $ref, allOf, anyOf, oneOf, description } = inputs;
  if ($ref || allOf || anyOf || oneOf || description) return undefined;
  const shared = remember(sharedByDocument, isRecord($defs) ? $defs : inputs, () => new WeakMap());
  const schema = new Shortcut(inputs, maxBytes, shared).object(inputs, { type: 'object', properties: {} }, 0);
  return schema && isWithin(maxBytes, JSON.stringify(schema)) ? schema : undefined;
}
