import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { runScript } from '../../src/codemode/index.js';
import { MAX_CALLS, MAX_LOG_LINES, MAX_PARALLEL_CALLS, MAX_RUNNING_SCRIPTS } from '../../src/codemode/limits.js';
import { UtcpError } from '../../src/model/errors.js';
import { Binary } from '../../src/model/results.js';

const toolNamed = (name) => ({ name, description: '', tags: [], inputs: {}, outputs: {} });

/** `meet` answers only once `of` calls have come, so a script that makes them one by one never ends. */
function createHost(extraNames = []) {
  const calls = [];
  const meeting = [];
  const handlers = {
    'm.echo': (args) => args,
    'm.my-server.hello': ({ name }) => `Hello, ${name}`,
    'm.nothing': () => null,
    'm.user': () => ({ id: 12345678901234567891n }),
    'm.logo': () => new Binary(Buffer.from('PNG'), 'image/png'),
    'm.big': ({ chars }) => 'x'.repeat(chars),
    'm.fail': () =>
      Promise.reject(new UtcpError('HTTP_ERROR', 'HTTP 404: gone', { status: 404, hint: 'Check the id.' })),
    'm.hang': (_args, signal) => sleep(1e6, null, { signal }),
    'm.meet': ({ of }) =>
      new Promise((resolve) => {
        if (meeting.push(resolve) === of) for (const [index, release] of meeting.splice(0).entries()) release(index);
      }),
  };
  const call = async (name, args, signal) => {
    calls.push({ name, args, signal });
    return (handlers[name] ?? (() => name))(args, signal);
  };
  return { calls, call, tools: [...Object.keys(handlers), ...extraNames].map(toolNamed) };
}

const run = (code, options) => runScript(code, createHost(), options);

async function expectResult(code, result) {
  expect(await run(code)).toEqual({ result, logs: [] });
}

describe('a script', () => {
  test.each([
    ['returns nothing as null', 'const a = 1;', null],
    ['keeps an array of one item', 'return [[]]', [[]]],
    ['has its types stripped', 'enum E { A = 2 }\ninterface I { n: E }\nconst i = { n: E.A } as I; return i!.n', 2],
    ['may stand in a Markdown fence', '```ts\nreturn 1\n```', 1],
    [
      'may end in a call of its main function',
      'async function main() { return await m.echo({ a: 1 }) }\nmain()',
      { a: 1 },
    ],
    [
      'returns maps, sets and errors as JSON',
      'return [new Map([["a", new Set([1])]]), new Error("e")]',
      [{ a: [1] }, { name: 'Error', message: 'e' }],
    ],
    ['finds tools under global', 'return global.m.my_server_hello({ name: "Ann" })', 'Hello, Ann'],
    [
      'can list and test for tools',
      'return [Object.keys(m)[0], "echo" in m, typeof m.nope]',
      ['echo', true, 'undefined'],
    ],
    ['gets bytes as a content block', 'return m.logo()', { type: 'image', data: 'UE5H', mimeType: 'image/png' }],
    [
      'keeps the digits of a result',
      'return [m.echo(m.user()), JSON.stringify(m.user())]',
      [{ id: 12345678901234567891n }, '{"id":12345678901234567891}'],
    ],
    [
      'keeps the digits of a literal',
      'return [m.echo({ id: -9007199254740993 }), m.user().id === 12345678901234567891]',
      [{ id: -9007199254740993n }, true],
    ],
    ['still divides by a large literal', 'const wei = 1000000000000000000; return 5e17 / wei', 0.5],
    [
      'reads one interface by either name',
      'return ["m.my-server.hello", "m.my_server_hello", "x"].map((name) => __getToolInterface(name)?.includes("m.my_server_hello(args)"))',
      [true, true, null],
    ],
    ['reads and writes base64', 'return [atob("AGhp\\n"), btoa("\\0hi")]', ['\0hi', 'AGhp']],
    ['reads all interfaces', 'return __interfaces.match(/Access as/g).length', 9],
  ])('%s', (_name, code, result) => expectResult(code, result));

  test('passes any JSON through a call unchanged', () =>
    fc.assert(
      fc.asyncProperty(fc.jsonValue({ stringUnit: 'binary' }), async (value) => {
        const json = JSON.stringify(JSON.stringify({ value }));
        const { result } = await run(`return JSON.stringify(await m.echo(JSON.parse(${json})))`);
        expect(JSON.parse(result)).toEqual(JSON.parse(JSON.parse(json)));
      }),
      { numRuns: 25 },
    ));

  test('has its log captured', async () => {
    const { logs } = await run(
      'console.log("a\\0", 1, { b: 2n }); console.warn(undefined); console.info(null); console.error(new Error("e"))',
    );
    expect(logs).toEqual(['a\0 1 {\n  "b": 2\n}', '[WARN] undefined', '[INFO] null', '[ERROR] Error: e']);
  });

  test('leaves nothing for the next', async () => {
    await run('globalThis.left = 1; Object.prototype.left = 1');
    await expectResult('return [typeof left, typeof {}.left]', ['undefined', 'undefined']);
  });

  test('reaches any of 20,000 tools, and manuals named like globals', async () => {
    const host = createHost([...Array.from({ length: 20_000 }, (_, n) => `big.tool-${n}`), 'Math.max', 'default.then']);
    const { result } = await runScript(
      'return [big.tool_19999(), Math_.max(), Math.max(1, 2), default_.then_()]',
      host,
    );
    expect(result).toEqual(['big.tool-19999', 'Math.max', 2, 'default.then']);
  });
});

describe('a call', () => {
  test.each([
    ['without await', 'return m.echo({ a: 1 }).a + m.my_server_hello({ name: "b" }).length', 9],
    ['with await', 'return (await m.echo({ a: 1 })).a', 1],
    ['with await before a property', 'return await m.echo({ a: 1 }).a', 1],
    ['without arguments', 'return [m.echo(), await m.echo()]', [{}, {}]],
    ['with then', 'return m.nothing().then((value) => m.echo({ value })).then((echo) => [echo])', [{ value: null }]],
    ['with then, through a helper', 'const get = () => m.nothing(); return get().then((value) => [value])', [null]],
    ['with catch, through a helper', 'const get = () => m.fail(); return get().catch((error) => error.status)', 404],
    [
      'in allSettled, through a helper',
      'function get() { return m.fail() }\nreturn (await Promise.allSettled([1].map(get)))[0].status',
      'rejected',
    ],
    [
      'through a helper that is also read directly',
      'const get = () => m.echo({ a: 1 }); await get(); return get().a',
      1,
    ],
    ['through a helper that calls itself', 'const get = (n) => (n ? get(n - 1) : m.echo({ n })); return get(2).n', 0],
    ['with catch', 'return m.fail().catch((error) => error.status)', 404],
    [
      'in try, without await',
      'try { return m.fail() } catch (e) { return [e.code, e.message] }',
      ['HTTP_ERROR', 'HTTP 404: gone Check the id.'],
    ],
    ['in try, with await', 'try { await m.fail() } catch (e) { return e instanceof Error }', true],
    [
      'in allSettled',
      'return (await Promise.allSettled([m.fail(), m.echo()])).map((r) => r.status)',
      ['rejected', 'fulfilled'],
    ],
    [
      'in the arguments of another',
      'return Promise.all([m.echo({ a: m.echo({ b: 1 }).b }), m.echo(m.echo())])',
      [{ a: 1 }, {}],
    ],
    ['in a filter', 'return Promise.all([1, 2].filter(() => m.nothing()).map((n) => m.echo({ n })))', []],
    ['whose value is also read directly', 'const r = m.echo({ a: 1 }); await r; return r.a', 1],
    [
      'that blocks while others run',
      'const p = m.meet({ of: 2 }); const b = m.meet({ of: 2 }); return [await p, b]',
      [0, 1],
    ],
    [
      'of a method that is no tool',
      'const o = { n: 1, f() { return this.n } }; return [await o.f(), await o.g?.().then()]',
      [1, null],
    ],
  ])('works %s', (_name, code, result) => expectResult(code, result));

  test.each([
    'return await Promise.all([m.meet({ of: 2 }), m["meet"]({ of: 2 })])',
    'return Promise.all([2, 2].map((of) => m.meet({ of })))',
    'return Promise.all([2, 2].map(async (of) => { const n = await m.meet({ of }); return n }))',
    'const all = [2, 2].map(function (of) { return m.meet({ of }) }); return Promise.all([...all])',
    'const all = []; for (const of of [2, 2]) all.push(m.meet({ of })); return Promise.all(all)',
    'const meet = (of) => m.meet({ of }); return Promise.all([meet(2), meet(2)])',
    'const { meet } = m; const a = meet({ of: 2 }), b = global.m.meet({ of: 2 }); return [await a, await b]',
  ])('runs beside others in: %s', (code) => expectResult(code, [0, 1]));

  test('waits its turn among many', async () => {
    const code = `return (await Promise.all(Array.from({ length: ${MAX_PARALLEL_CALLS * 3} }, () => m.meet({ of: ${MAX_PARALLEL_CALLS} })))).length`;
    await expectResult(code, MAX_PARALLEL_CALLS * 3);
  });

  test('that is not awaited finishes where the script returns nothing', async () => {
    expect((await run('[1, 2].forEach(async (n) => console.log((await m.echo({ n })).n))')).logs).toEqual(['1', '2']);
  });

  test('that is not awaited has its failure logged', async () => {
    const { logs } = await run('[1].forEach(async () => await m.fail())');
    expect(logs).toEqual(['[WARN] A call that was not awaited failed: HTTP 404: gone Check the id.']);
  });

  test.each([
    ['returns', 'return Promise.race([m.hang(), m.echo()])', {}],
    ['throws', 'await Promise.all([m.hang(), m.fail()])', {}],
    ['runs out of time', 'm.hang()', { timeoutMs: 1000 }],
  ])('is cancelled when the script %s', async (_name, code, options) => {
    const host = createHost();
    const { logs } = await runScript(code, host, options);
    expect(host.calls[0].signal.aborted).toBe(true);
    expect(logs[0]).toBe("[WARN] The script's end cancelled 1 unfinished call.");
  });

  test('is cancelled with the script', async () => {
    const host = createHost();
    const cancel = new AbortController();
    const outcome = runScript('m.hang()', host, { signal: cancel.signal });
    await expect.poll(() => host.calls.length).toBe(1);
    cancel.abort();
    expect([(await outcome).error, host.calls[0].signal.aborted]).toEqual(['The script was cancelled.', true]);
  });
});

describe('a failure', () => {
  test.each([
    ['an endless loop', 'while (true) {}', /more than 300 ms.*"timeout"/, { timeoutMs: 300 }],
    ['an endless chain of promises', 'for (;;) await 0', /more than 300 ms/, { timeoutMs: 300 }],
    ['an endless match', '/(a+)+$/.test("a".repeat(99) + "b")', /more than 300 ms/, { timeoutMs: 300 }],
    [
      'a memory bomb of objects',
      'const a = []; for (;;) a.push({ a: [a.length] })',
      /its 24 MB of memory/,
      { memoryMb: 24 },
    ],
    [
      'a memory bomb of typed arrays',
      'const a = []; for (let i = 0; i < 300; i++) a.push(new Uint8Array(2 ** 20))',
      /its 128 MB/,
    ],
    [
      'a memory bomb that is caught',
      'const a = []; for (;;) try { a.push("x".repeat(1e6) + a.length) } catch {}',
      /its 24 MB/,
      { memoryMb: 24 },
    ],
    ['a result too large for the memory', 'return m.big({ chars: 3e7 }).length', /its 24 MB/, { memoryMb: 24 }],
    ['endless recursion', 'const f = () => f() + 1;\nreturn f()', /stack overflow\nAt line 1/],
    ['a reach for process', 'return process.env', /'process' is not defined\nAt line 1.*\nA script has no modules/],
    [
      'a reach for process through a constructor',
      'return m.echo.constructor("return process")()',
      /'process' is not defined/,
    ],
    ['a reach for require', 'require("node:fs")', /'require' is not defined/],
    ['a dynamic import', 'await import("node:fs")', /could not load module/],
    ['an import', 'import fs from "node:fs";\nfs.x()', /no imports or exports/],
    ['a syntax error', 'const a: number = 1;\nconst = 2', /^SyntaxError.*\nAt line 2: const = 2$/],
    [
      'an error after types',
      'interface A {\n  a: 1\n}\nconst a: A = null;\nreturn a.a',
      /^TypeError.*\nAt line 5: return a.a$/,
    ],
    ['a failed call', '\nm.fail()', /^Error: HTTP 404: gone Check the id.\nAt line 2/],
    ['a failed call under await', '\n\nawait m.fail()', /HTTP 404.*\nAt line 3/],
    ['a thrown value', 'throw { code: 7 }', /threw \{\s+"code": 7/],
    ['a misspelt tool', 'await m.ecko()', /No tool is named "m.ecko". Did you mean "echo"\?/],
    ['a misspelt manual', 'mm.echo()', /Did you mean "m"\?/],
    ['a variable named like a manual', 'const m = await m.echo()', /A variable hides the manual "m"/],
    ['arguments that are no object', 'm.echo(7)', /m.echo takes one object/],
    ['a promise that never settles', 'await new Promise(() => {})', /nothing will settle/],
    ['a circular result', 'const a = []; a.push(a); return a', /circular/],
    ['a result that is too deep', 'let a = []; for (let i = 0; i < 999; i++) a = [a]; return a', /nested more than/],
    ['a result that is too long', 'return "x".repeat(17 * 2 ** 20)', /returned more than/],
    ['a time-out that is no number', '', /timeout must be between/, { timeoutMs: Number.NaN }],
  ])('is reported for %s, and the next script runs', async (_name, code, want, options = {}) => {
    const { result, logs, error } = await run(code, options);
    expect(error).toMatch(want);
    expect([result, logs.at(-1)]).toEqual([null, `[ERROR] Code execution failed: ${error}`]);
    await expectResult('return m.echo({ ok: true })', { ok: true });
  });

  test('ends a script that calls without end, whatever it catches', async () => {
    const host = createHost();
    const { error } = await runScript('for (;;) try { m.echo() } catch {}', host);
    expect([error, host.calls.length]).toEqual([expect.stringContaining(`more than ${MAX_CALLS} calls`), MAX_CALLS]);
  });

  test('keeps the log up to its limit, even past a time-out', async () => {
    const { logs } = await run('for (let n = 0; ; n++) console.log(n)', { timeoutMs: 1500 });
    expect(logs.slice(MAX_LOG_LINES - 1, -1)).toEqual([`${MAX_LOG_LINES - 1}`, expect.stringContaining('log is full')]);
  });
});

describe('scripts at once', () => {
  test('a runaway stalls no other', async () => {
    const host = createHost();
    const cancel = new AbortController();
    const runaway = runScript('m.echo(); while (true) {}', host, { signal: cancel.signal });
    await expect.poll(() => host.calls.length).toBe(1);
    await expectResult('return m.echo({ a: 1 })', { a: 1 });
    cancel.abort();
    expect((await runaway).error).toBe('The script was cancelled.');
  });

  test('those past the limit wait for a turn', async () => {
    const host = createHost();
    const cancels = Array.from({ length: MAX_RUNNING_SCRIPTS + 1 }, () => new AbortController());
    const hanging = cancels.map(({ signal }) => runScript('m.hang()', host, { signal }));
    const last = runScript('return m.echo({ last: true })', host);
    await expect.poll(() => host.calls.length).toBe(MAX_RUNNING_SCRIPTS);
    cancels.pop().abort();
    cancels.pop().abort();
    expect((await last).result).toEqual({ last: true });
    expect(host.calls).toHaveLength(MAX_RUNNING_SCRIPTS + 1);
    for (const cancel of cancels) cancel.abort();
    await Promise.all(hanging);
  });
});
