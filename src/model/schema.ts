import { isRecord, type JsonObject, own, setOwn } from './values.js';

/** A JSON Schema of any dialect, as its source wrote it. Readers must expect sloppy keywords. */
export type JsonSchema = JsonObject;

/** Text that is not valid percent-encoding stays as it is. */
export function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

const decodeToken = (token: string): string =>
  /[~%]/.test(token) ? percentDecoded(token).replaceAll('~1', '/').replaceAll('~0', '~') : token;

/** What a local reference such as `#/$defs/Pet` points to, or `undefined`. */
export function resolvePointer(root: unknown, reference: string): unknown {
  if (reference !== '#' && !reference.startsWith('#/')) return undefined;
  let node = root;
  for (const token of reference.split('/').slice(1)) {
    if (typeof node !== 'object' || node === null) return undefined;
    node = own(node as JsonObject, decodeToken(token));
  }
  return node;
}

const MAX_REFERENCE_CHAIN = 32;

/** Follows a schema's chain of `$ref`s. Keywords beside a reference win over those of its target. */
export function followReferences(schema: unknown, root: JsonSchema): JsonSchema {
  let node = isRecord(schema) ? schema : {};
  for (let hops = 0; typeof node.$ref === 'string' && hops < MAX_REFERENCE_CHAIN; hops++) {
    const { $ref, ...siblings } = node;
    const found = resolvePointer(root, $ref);
    const target = isRecord(found) ? found : {};
    node = Object.keys(siblings).length > 0 ? { ...target, ...siblings } : target;
  }
  return node;
}

/** A tool's declared top-level arguments, in their order, those under a root `allOf`, `anyOf` or `oneOf` included. */
export function declaredArguments(inputs: JsonSchema): Map<string, JsonSchema> {
  const declared = new Map<string, JsonSchema>();
  const schemas = new Set<unknown>([inputs]);
  for (const schema of schemas) {
    const { properties, allOf, anyOf, oneOf } = followReferences(schema, inputs);
    for (const [name, property] of Object.entries(isRecord(properties) ? properties : {})) {
      if (!declared.has(name)) declared.set(name, followReferences(property, inputs));
    }
    for (const branch of [allOf, anyOf, oneOf].filter(Array.isArray).flat()) schemas.add(branch);
  }
  return declared;
}

/** The schema with only the `$defs` that it reaches, in place of all that its manual shares. */
export function selfContained(schema: JsonSchema): JsonSchema {
  const { $defs, ...rest } = schema;
  if (!isRecord($defs)) return schema;
  const reached: JsonObject = {};
  const pending: unknown[] = [rest];
  while (pending.length > 0) {
    const node = pending.pop();
    if (typeof node !== 'object' || node === null) continue;
    for (const child of Object.values(node)) pending.push(child);
    if (!('$ref' in node) || typeof node.$ref !== 'string' || !node.$ref.startsWith('#/$defs/')) continue;
    const name = decodeToken(node.$ref.split('/')[2] ?? '');
    if (Object.hasOwn(reached, name) || !Object.hasOwn($defs, name)) continue;
    setOwn(reached, name, $defs[name]);
    pending.push($defs[name]);
  }
  return Object.keys(reached).length > 0 ? { ...rest, $defs: reached } : rest;
}
