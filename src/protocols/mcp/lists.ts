import { RpcError } from '../../engine/upstreams.js';
import { assertDepth, isRecord, type JsonObject } from '../../model/values.js';
import type { Session } from './session.js';

const MAX_PAGES = 1000;
const MAX_ITEMS = 50_000;
const LIST_MS = 60_000;
const DEPTH_IN_NOTES = 8;

/** Each list by its key in the result: the request for it, the capability that promises it, and what names an item. */
export const LISTS = {
  tools: { method: 'tools/list', capability: 'tools', id: 'name' },
  prompts: { method: 'prompts/list', capability: 'prompts', id: 'name' },
  resources: { method: 'resources/list', capability: 'resources', id: 'uri' },
  resourceTemplates: { method: 'resources/templates/list', capability: 'resources', id: 'uriTemplate' },
} as const;

export type ListName = keyof typeof LISTS;

/** An item without those of its fields, such as a schema, that are nested too deeply to be handled. */
export function shallowEnough(item: JsonObject): JsonObject {
  const fits = ([, value]: [string, unknown]) => {
    try {
      assertDepth(value, 'The field', DEPTH_IN_NOTES);
      return true;
    } catch {
      return false;
    }
  };
  return Object.fromEntries(Object.entries(item).filter(fits));
}

/** Every page of a list. It ends at a cursor that is absent or was seen before. An empty cursor is a cursor. */
export async function listAll(
  session: Session,
  list: ListName,
  signal = AbortSignal.timeout(LIST_MS),
): Promise<{ items: JsonObject[]; meta: unknown; problems: Set<string> }> {
  const { method, id } = LISTS[list];
  const items = new Map<string, JsonObject>();
  const cursors = new Set<string | undefined>();
  const problems = new Set<string>();
  let meta: unknown;
  let cursor: string | undefined;
  do {
    cursors.add(cursor);
    const page = await session.requestOwn(method, { cursor }, signal).catch((error): JsonObject => {
      // Some servers mean "no more" by an empty cursor, and refuse to be given it.
      if (cursor === '' && error instanceof RpcError) return {};
      throw error;
    });
    meta ??= page._meta;
    for (const item of Array.isArray(page[list]) ? page[list] : []) {
      const name: unknown = isRecord(item) ? item[id] : undefined;
      if (typeof name !== 'string' || !name) problems.add(`One of its ${list} has no ${id}, and was skipped.`);
      else if (!items.has(name)) items.set(name, shallowEnough(item));
    }
    cursor = typeof page.nextCursor === 'string' ? page.nextCursor : undefined;
    if (items.size > MAX_ITEMS || (cursors.size >= MAX_PAGES && !cursors.has(cursor))) {
      problems.add(`Its ${list} were cut off at the limit of ${MAX_PAGES} pages or ${MAX_ITEMS} items.`);
      break;
    }
  } while (!cursors.has(cursor));
  return { items: [...items.values()].slice(0, MAX_ITEMS), meta, problems };
}
