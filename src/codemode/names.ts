import type { Tool } from '../model/manual.js';
import { shortHash } from '../model/names.js';
import { remember } from '../model/remember.js';

/** Names that a manual's object must not take: keywords, the language's globals and ours. */
const RESERVED_GLOBALS = new Set(
  `arguments async await break case catch class const continue debugger default delete do else enum eval export extends
  false finally for function if implements import in instanceof interface let new null package private protected public
  return static super switch this throw true try typeof var void while with yield
  AggregateError Array ArrayBuffer Atomics BigInt BigInt64Array BigUint64Array Boolean DataView Date Error EvalError
  FinalizationRegistry Float16Array Float32Array Float64Array Function Infinity Int16Array Int32Array Int8Array
  InternalError Iterator JSON Map Math NaN Number Object Promise Proxy RangeError ReferenceError Reflect RegExp Set
  SharedArrayBuffer String Symbol SyntaxError TypeError URIError Uint16Array Uint32Array Uint8Array Uint8ClampedArray
  WeakMap WeakRef WeakSet decodeURI decodeURIComponent encodeURI encodeURIComponent escape globalThis isFinite isNaN
  parseFloat parseInt undefined unescape
  atob btoa console global __getToolInterface __interfaces __promised __thenable __proto__`.split(/\s+/),
);

/** The language calls or reads these on any object by itself. */
const RESERVED_MEMBERS = new Set(['then', 'toJSON', '__proto__']);

const identifier = (part: string): string => part.replace(/\W/gu, '_').replace(/^(?=\d|$)/, '_');

/** Gives each name an identifier of its own. One that needs no change keeps it, and its rivals end in a hash. */
function identifiers(names: Iterable<string>, reserved: ReadonlySet<string>): Map<string, string> {
  const wanted = new Map<string, string>();
  const claims = new Map<string, number>();
  for (const name of names) {
    const plain = name.split('.').map(identifier).join('_');
    const legal = reserved.has(plain) ? `${plain}_` : plain;
    wanted.set(name, legal);
    claims.set(legal, (claims.get(legal) ?? 0) + 1);
  }
  for (const [name, legal] of wanted) {
    if (name === legal || claims.get(legal) === 1) continue;
    let hashed = `${legal}_${shortHash(name)}`;
    while (claims.has(hashed)) hashed += '_';
    wanted.set(name, hashed);
    claims.set(hashed, 1);
  }
  return wanted;
}

/** The tools as a script sees them. */
export interface ScriptNames {
  /** The tools of each global object, by member name. */
  readonly namespaces: ReadonlyMap<string, ReadonlyMap<string, Tool>>;
  /** Such as `shop.get_order`. */
  nameOf(tool: Tool): string;
  /** By script name or UTCP name. */
  find(name: string): Tool | undefined;
}

function splitName(name: string): [manual: string, tool: string] {
  const dot = name.indexOf('.');
  return dot < 0 ? ['tools', name] : [name.slice(0, dot), name.slice(dot + 1)];
}

function buildNames(tools: readonly Tool[]): ScriptNames {
  const manuals = new Map<string, Map<string, Tool>>();
  for (const tool of tools) {
    const [manual, rest] = splitName(tool.name);
    remember(manuals, manual, () => new Map()).set(rest, tool);
  }
  const namespaces = new Map<string, Map<string, Tool>>();
  const byUtcpName = new Map<string, string>();
  for (const [manual, namespace] of identifiers(manuals.keys(), RESERVED_GLOBALS)) {
    const members = new Map<string, Tool>();
    const own = manuals.get(manual) as Map<string, Tool>;
    for (const [rest, member] of identifiers(own.keys(), RESERVED_MEMBERS)) {
      const tool = own.get(rest) as Tool;
      members.set(member, tool);
      byUtcpName.set(tool.name, `${namespace}.${member}`);
    }
    namespaces.set(namespace, members);
  }
  return {
    namespaces,
    // A tool from elsewhere gets the name that it would have by itself.
    nameOf: (tool) => byUtcpName.get(tool.name) ?? buildNames([tool]).nameOf(tool),
    find(name) {
      const [namespace, member] = splitName(byUtcpName.get(name) ?? name);
      return namespaces.get(namespace)?.get(member);
    },
  };
}

const built = new WeakMap<readonly Tool[], ScriptNames>();

/** Names without collisions. They are kept for as long as the array is, so pass a new array after a change. */
export const scriptNames = (tools: readonly Tool[]): ScriptNames => remember(built, tools, () => buildNames(tools));
