import { cacheKey } from '../engine/cache.js';
import type { Engine } from '../engine/engine.js';
import { redactTools } from '../engine/secrets/in-tools.js';
import type { IndexedTool } from '../engine/tool-index.js';
import { asAscii } from '../model/json-bytes.js';
import { remember } from '../model/remember.js';
import { type PublishedTool, publishTool } from './published-tool.js';

/** Clients close the connection at 10 MiB, and many read only the first page. */
const MAX_PAGE_BYTES = 8 * 2 ** 20;
/** Fewer tools are published faster than their cached copy is worth. */
const MIN_CACHED_TOOLS = 100;

export const isCursor = (value: unknown): boolean => typeof value === 'string' && /^\d+$/.test(value);

/** Joining the texts first would copy them twice more. */
function asciiBytes(texts: string[]): Buffer {
  const bytes = Buffer.allocUnsafe(texts.reduce((sum, text) => sum + text.length, 0));
  let at = 0;
  for (const text of texts) at += bytes.write(text, at, 'latin1');
  return bytes;
}

/** The pages of `tools/list`, as JSON. A tool is published once, and the first page of large documents is cached. */
export class ToolPages {
  readonly #published = new WeakMap<IndexedTool, string>();

  constructor(private readonly engine: Engine) {}

  /** The page that starts at the tool at `start`, with the bridge's `own` tools at its end. */
  page(listed: readonly IndexedTool[], start: number, own: PublishedTool[]): Buffer {
    const page = this.#cachedOrBuilt(listed, start, own);
    const { secrets } = this.engine;
    // An upstream may describe a tool with its own settings. They may become known as secrets after it was published.
    if (secrets.isEmpty || !secrets.occurIn(page.toString('latin1'))) return page;
    return Buffer.from(asAscii(JSON.stringify(redactTools(JSON.parse(page.toString('latin1')), secrets))), 'latin1');
  }

  #cachedOrBuilt(listed: readonly IndexedTool[], start: number, own: PublishedTool[]): Buffer {
    const { cache } = this.engine.runtime;
    const ownJson = own.map((tool) => asAscii(JSON.stringify(tool)));
    const key = start === 0 && cache ? this.#keyOf(listed, ownJson) : undefined;
    const cached = key && cache?.read(key);
    if (cached) return cached;
    const page = this.#build(listed, start, ownJson);
    if (key) cache?.write(key, () => page.toString('latin1'));
    return page;
  }

  readonly #publish = (entry: IndexedTool): string =>
    remember(this.#published, entry, () => asAscii(JSON.stringify(publishTool(entry, this.engine))));

  #build(listed: readonly IndexedTool[], start: number, own: string[]): Buffer {
    const tools: string[] = [];
    let bytes = own.join().length;
    for (const entry of listed.slice(start)) {
      const json = this.#publish(entry);
      bytes += json.length + 1;
      if (bytes > MAX_PAGE_BYTES && tools.length > 0) break;
      tools.push(json);
    }
    const next = start + tools.length;
    const members = [...tools, ...own].flatMap((json, at) => (at > 0 ? [',', json] : json));
    return asciiBytes(['{"tools":[', ...members, next < listed.length ? `],"nextCursor":"${next}"}` : ']}']);
  }

  /** All that a page depends on. A large document stands in it by its key, and any other tool as it is published. */
  #keyOf(listed: readonly IndexedTool[], own: string[]): string | undefined {
    const keyOf = ({ manual }: IndexedTool) => manual.catalogue?.contentKey;
    if (listed.filter(keyOf).length < MIN_CACHED_TOOLS) return undefined;
    const { schemas, tools: shapes } = this.engine.bridge;
    const others = listed.filter((entry) => !keyOf(entry)).map(this.#publish);
    const names = listed.map(({ tool, publishedName }) => `${tool.name} ${publishedName}`);
    return cacheKey(
      'page',
      JSON.stringify([schemas, shapes, [...new Set(listed.map(keyOf))], names]),
      others.join(),
      own.join(),
    );
  }
}
