import { MAX_PARALLEL_CALLS } from '../limits.js';

/**
 * JavaScript that runs inside QuickJS before a script, and gives it its globals. The script can tamper with all of
 * this, so the limits that protect the bridge are kept outside, in `Channel`.
 *
 * `send(question, name, json)` returns an id, `receive(id)` blocks until that reply is there, and `log(json)` says
 * whether more lines are wanted. Only strings and numbers cross.
 */
export const GLOBALS_SOURCE = String.raw`(function (send, receive, log, base64, mark, namespaceList) {
  'use strict';
  const { parse, stringify } = JSON;
  const marked = new RegExp('"' + mark + '(-?\\d+)"', 'g');
  const define = (name, descriptor) => Object.defineProperty(globalThis, name, { configurable: true, ...descriptor });
  const provide = (name, value) => define(name, { value, writable: true });

  function print(value, replacer, indent) {
    let hasBigInt = false;
    const json = stringify(value, function (key, original) {
      const item = replacer ? replacer.call(this, key, original) : original;
      if (typeof item !== 'bigint') return item;
      hasBigInt = true;
      return mark + item;
    }, indent);
    return hasBigInt ? json.replace(marked, '$1') : json;
  }
  JSON.stringify = (value, replacer, indent) =>
    Array.isArray(replacer) ? stringify(value, replacer, indent) : print(value, typeof replacer === 'function' && replacer, indent);

  function plain(key, value) {
    if (typeof value !== 'object') return value;
    if (value instanceof Map) return Object.fromEntries(value);
    if (value instanceof Set) return [...value];
    if (value instanceof Error) return { name: value.name, message: value.message, ...value };
    return value instanceof Promise ? '[a promise that was not awaited]' : value;
  }
  const encode = (value, indent) => print(value, plain, indent) ?? 'null';
  const revive = (key, value) => (typeof value === 'string' && value.startsWith(mark) ? BigInt(value.slice(mark.length)) : value);
  const decode = (json) => (json.includes(mark) ? parse(json, revive) : parse(json));

  function show(value) {
    try {
      return typeof value === 'object' && !(value instanceof Error) ? encode(value, 2) : String(value);
    } catch {
      return '[a value that cannot be shown as JSON]';
    }
  }
  let isLogOpen = true;
  const logger = (prefix) => (...values) => {
    isLogOpen &&= log(stringify(prefix + values.map(show).join(' ')));
  };
  const line = logger('');
  provide('console', { log: line, debug: line, dir: line, table: line, error: logger('[ERROR] '), warn: logger('[WARN] '), info: logger('[INFO] ') });

  function ask(question, name = '', json = 'null') {
    const [, value, failure] = decode(receive(send(question, name, json)));
    if (failure) throw Object.assign(new Error(), failure);
    return value;
  }

  const pending = new Map();
  const queued = [];
  function sendQueued() {
    while (queued.length > 0 && pending.size < ${MAX_PARALLEL_CALLS}) {
      const call = queued.shift();
      pending.set(send('call', call.name, call.json), call);
    }
  }
  // The error is made now, while the stack still shows the script's line.
  const callLater = (name, args) => new Promise((resolve, reject) => {
    queued.push({ name, json: encode(args), resolve, reject, error: new Error() });
    sendQueued();
  });
  function deliver(json) {
    const [id, value, failure] = decode(json);
    const { resolve, reject, error } = pending.get(id);
    pending.delete(id);
    sendQueued();
    if (failure) reject(Object.assign(error, failure));
    else resolve(value);
  }

  // Each namespace and tool function has a twin that returns promises.
  const twins = new WeakMap();
  let lastMissing;
  function createNamespace(namespace) {
    let members;
    const functions = new Map();
    const names = () => (members ??= new Set(ask('members', namespace)));
    function toolFunction(member) {
      if (typeof member !== 'string') return undefined;
      const name = namespace + '.' + member;
      if (!names().has(member)) return void (lastMissing = name);
      if (!functions.has(member)) {
        functions.set(member, (args) => ask('call', name, encode(args)));
        twins.set(functions.get(member), (args) => callLater(name, args));
      }
      return functions.get(member);
    }
    const blocking = new Proxy({}, {
      get: (target, member) => toolFunction(member) ?? target[member],
      has: (target, member) => names().has(member),
      ownKeys: () => [...names()],
      getOwnPropertyDescriptor: (target, member) =>
        names().has(member) ? { value: toolFunction(member), enumerable: true, configurable: true } : undefined,
    });
    twins.set(blocking, new Proxy({}, { get: (target, member) => twins.get(toolFunction(member)) ?? blocking[member] }));
    return blocking;
  }

  for (const name of parse(namespaceList)) define(name, { value: createNamespace(name), writable: true, enumerable: true });
  let interfaces;
  define('__interfaces', { get: () => (interfaces ??= ask('interfaces')) });
  provide('__getToolInterface', (name) => ask('interface', String(name)));
  provide('__promised', (value) => twins.get(value) ?? value);
  provide('__thenable', (value) =>
    [value?.then, value?.catch, value?.finally].some((method) => typeof method === 'function') ? value : Promise.resolve(value));
  provide('global', globalThis);
  provide('atob', (text) => parse(base64('atob', stringify(String(text)))));
  provide('btoa', (text) => parse(base64('btoa', stringify(String(text)))));

  function describe(error) {
    if (!(error instanceof Error)) return stringify({ message: 'The script threw ' + show(error) });
    const undefinedName = /^'?([\w$]+)'? is not (?:defined|initialized)$/.exec(error.message)?.[1];
    const missing = undefinedName ?? (/not a function$/.test(error.message) ? lastMissing : undefined);
    const line = /script\.js:(\d+)/.exec(error.stack)?.[1];
    return stringify({ message: String(error), line: line && Number(line), missing });
  }
  return { deliver, describe, encode };
})`;
