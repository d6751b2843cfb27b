import fc from 'fast-check';
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { Engine } from '../../../src/engine/engine.js';
import { Limiter } from '../../../src/engine/limits/index.js';
import { MemoryRates } from '../../../src/engine/limits/rates.js';
import { parseConfig } from '../../../src/model/config.js';
import { explain, UtcpError } from '../../../src/model/errors.js';
import { directCall } from '../../../src/protocols/direct-call/index.js';

beforeEach(() => void vi.useFakeTimers({ toFake: ['performance', 'setTimeout', 'clearTimeout'] }));
afterEach(() => void vi.useRealTimers());

const settle = () => new Promise(setImmediate);

/** An engine whose manuals `my-shop` and `mail` each have a tool that runs what the call brings along. */
async function limited(limits) {
  const jobs = [];
  const tools = [{ name: 'run', inputs: { properties: { job: { type: 'integer' } } } }];
  const configWith = (limits, description = '') => {
    const entry = (name) => ({ name, call_template_type: 'direct-call', callable_name: 'run', tools, description });
    return parseConfig({ manual_call_templates: [entry('my-shop'), entry('mail')], bridge: { limits } }, 'The config');
  };
  const protocols = [directCall(new Map([['run', (job) => jobs[job]()]]))];
  const engine = await Engine.start({ root: '.', config: configWith(limits), plugins: [{ protocols }] });
  onTestFinished(() => engine.close());
  const limiter = new Limiter(engine, new MemoryRates());
  engine.intercept((call, proceed) => limiter.run(call, proceed));
  const call = ({ id = 'ann', manual = 'my_shop', signal, work = () => 'ok', job = jobs.push(work) - 1 } = {}) =>
    engine.call(`${manual}.run`, { job }, { caller: { id }, signal }).catch(explain);
  const started = [];
  /** A call that runs until `end` is called. */
  function hold(name, options = {}) {
    let end;
    const ended = new Promise((resolve) => (end = resolve));
    onTestFinished(() => end());
    const work = () => started.push(name) && ended.then((outcome) => outcome?.() ?? 'ok');
    return { end, result: call({ ...options, work }) };
  }
  await engine.call('mail.run', { job: jobs.push(() => 0) - 1 }, { caller: { id: 'warm-up' } });
  return { call, hold, started, limiter, edit: (...args) => engine.reload(async () => configWith(...args), []) };
}

describe('a rate', () => {
  test('allows its burst, says when to try again, and is each caller’s own', async () => {
    const { call } = await limited({ callers: { '*': { calls_per_minute: 6, burst: 2 } } });
    expect([await call(), await call({ manual: 'mail' }), await call({ id: 'bob' })]).toEqual(['ok', 'ok', 'ok']);
    vi.advanceTimersByTime(3000);
    expect(await call()).toBe(
      'The caller "ann" is over its limit of 6 calls a minute. The call was not made. Try again in 7 s.',
    );
    vi.advanceTimersByTime(7000);
    expect([await call(), await call()]).toEqual(['ok', expect.stringContaining('in 10 s')]);
  });

  test("of a manual holds for all callers, and its refusals cost nothing of the caller's", async () => {
    const { call } = await limited({
      callers: { bob: { calls_per_minute: 1 } },
      manuals: { 'my-shop': { calls_per_minute: 1 } },
    });
    expect(await call()).toBe('ok');
    expect(await call({ id: 'bob' })).toContain('The manual "my_shop" is over its limit');
    expect(await call({ id: 'bob', manual: 'mail' })).toBe('ok');
  });

  test('fits a manual by a glob that spells its name as its entry does', async () => {
    const { call } = await limited({ manuals: { 'my-*': { calls_per_minute: 1 } } });
    expect([await call(), await call()]).toEqual(['ok', expect.stringContaining('over its limit')]);
  });

  test('merges the entries that fit, the exact one last, and follows an edit', async () => {
    const callers = { ann: { calls_per_minute: 3 }, '*': { calls_per_minute: 9, burst: 5 }, 'a*': { burst: 1 } };
    const { call, edit } = await limited({ callers });
    expect([await call(), await call()]).toEqual(['ok', expect.stringContaining('3 calls a minute')]);
    await edit({ callers: { ann: { calls_per_minute: 4, burst: 1 } } });
    expect([await call(), await call()]).toEqual(['ok', expect.stringContaining('4 calls a minute')]);
    await edit(undefined);
    expect(await call()).toBe('ok');
  });

  test('never lets through more than its burst and what was regained, and keeps its word on the wait', () => {
    const gaps = fc.array(fc.integer({ min: 0, max: 300 }), { maxLength: 60 });
    const property = fc.property(
      fc.integer({ min: 1, max: 9 }),
      fc.integer({ min: 1, max: 999 }),
      gaps,
      (burst, intervalMs, pauses) => {
        const [rates, passed] = [new MemoryRates(), []];
        const take = () => rates.take([{ key: 'k', burst, intervalMs }]);
        for (const pause of pauses) {
          vi.advanceTimersByTime(pause);
          const short = take();
          if (short) vi.advanceTimersByTime(short.waitMs);
          if (short) expect(take()).toBeUndefined();
          const now = passed[passed.push(performance.now()) - 1];
          expect(passed.every((since, at) => passed.length - at <= burst + (now - since) / intervalMs)).toBe(true);
        }
      },
    );
    fc.assert(property);
  });
});

describe('a queue', () => {
  test('starts calls in order, and refuses one that does not fit or waits too long', async () => {
    const { call, hold, started, limiter } = await limited({ manuals: { '*': { max_concurrent: 1, max_queued: 2 } } });
    const calls = ['a', 'b', 'c'].map((name) => hold(name, { id: name }));
    await settle();
    expect([started, limiter.queued]).toEqual([['a'], 2]);
    expect(await call()).toBe(
      'The manual "my_shop" is at its limit of 1 call at a time, and its queue of 2 is full. The call was not made. Try again in 1 s.',
    );
    expect(await call({ manual: 'mail' })).toBe('ok');
    calls[0].end(() => Promise.reject(new Error('It broke.')));
    await settle();
    vi.advanceTimersByTime(10_000);
    expect(await calls[2].result).toContain('no turn came within 10 s');
    calls[1].end();
    expect([await calls[1].result, await call(), started]).toEqual(['ok', 'ok', ['a', 'b']]);
  });

  test('a cancelled call gives up its place or its turn', async () => {
    const one = { '*': { max_concurrent: 1, max_queued: 1 } };
    const { hold, started } = await limited({ callers: one, manuals: one });
    const [running, waiting] = [new AbortController(), new AbortController()];
    hold('running', { signal: running.signal });
    const { result } = hold('waiting', { id: 'bob', signal: waiting.signal });
    await settle();
    waiting.abort();
    expect(await result).toBe('The call was cancelled.');
    hold('next', { id: 'bob' });
    await settle();
    running.abort();
    await settle();
    expect(started).toEqual(['running', 'next']);
  });

  test("one caller's backlog leaves room in the manual's queue", async () => {
    const limits = { callers: { '*': { max_concurrent: 1 } }, manuals: { '*': { max_concurrent: 1, max_queued: 1 } } };
    const { hold, started } = await limited(limits);
    const [first] = ['a1', 'a2', 'a3'].map((name) => hold(name));
    hold('b', { id: 'bob' });
    await settle();
    first.end();
    await settle();
    expect(started).toEqual(['a1', 'b']);
  });
});

describe('a breaker', () => {
  const limits = { manuals: { '*': { breaker_failures: 2, breaker_pause: 20 } } };
  const failing = (code, status) => ({ work: () => Promise.reject(new UtcpError(code, 'It failed.', { status })) });
  const outage = failing('CONNECTION_FAILED');

  test.each([
    ['CONNECTION_FAILED', undefined, true],
    ['TIMEOUT', undefined, true],
    ['UNAVAILABLE', undefined, true],
    ['HTTP_ERROR', 500, true],
    ['HTTP_ERROR', 501, false],
    ['HTTP_ERROR', 404, false],
    ['HTTP_ERROR', 429, false],
    ['AUTH_FAILED', 401, false],
    ['TOOL_FAILED', 1, false],
    ['INVALID_ARGUMENTS', undefined, false],
    ['CANCELLED', undefined, false],
  ])('%s %s opens it: %s', async (code, status, opens) => {
    const { call, limiter } = await limited(limits);
    await call(failing(code, status));
    await call(failing(code, status));
    expect(limiter.paused()).toEqual(opens ? ['my_shop'] : []);
  });

  test('counts failures in a row, refuses at once, and lets one trial through after each pause', async () => {
    const { call, hold } = await limited(limits);
    for (const options of [outage, {}, outage, { job: 'bad' }]) await call(options);
    expect(await call(outage)).toBe('It failed.');
    vi.advanceTimersByTime(5000);
    expect(await call()).toBe(
      'The API of "my_shop" has failed 2 times in a row, so calls to it are paused. The call was not made. Try again in 15 s.',
    );
    expect(await call({ manual: 'mail' })).toBe('ok');

    vi.advanceTimersByTime(15_000);
    expect(await call({ job: 'bad' })).toContain('integer');
    expect([await call(outage), await call()]).toEqual(['It failed.', expect.stringContaining('in 20 s')]);

    vi.advanceTimersByTime(20_000);
    const trial = hold('trial');
    await settle();
    expect(await call()).toContain('paused');
    trial.end();
    expect([await trial.result, await call(outage), await call()]).toEqual(['ok', 'It failed.', 'ok']);
  });

  test('is not closed by a call from before it opened, but by an edit of the manual', async () => {
    const { call, hold, edit } = await limited(limits);
    const slow = hold('slow');
    await Promise.all([call(outage), call(outage)]);
    slow.end();
    expect([await slow.result, await call()]).toEqual(['ok', expect.stringContaining('paused')]);
    await edit(limits, 'mended');
    expect(await call()).toBe('ok');
  });
});

test.each([
  [{ callers: { '*': { calls_per_minut: 1 } } }, 'Did you mean "calls_per_minute"?'],
  [{ callers: { '*': { breaker_failures: 1 } } }, 'has no key "breaker_failures"'],
  [{ manuals: { shop: { max_concurrent: 0 } } }, '"bridge.limits.manuals.shop.max_concurrent" must be more than 0.'],
])('%j is refused', (limits, want) => expect(() => parseConfig({ bridge: { limits } }, 'The config')).toThrow(want));
