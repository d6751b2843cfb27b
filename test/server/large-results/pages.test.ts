import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readPage } from '../../../src/server/large-results/pages.js';

async function read(whole, request = {}, maxChars = 1000) {
  const texts = (await readPage(whole, request, maxChars)).content.map(({ text }) => text);
  expect(texts.join('').length).toBeLessThanOrEqual(maxChars);
  return { text: texts.at(-2), note: texts.at(-1) };
}

/** Follows the notes to the end, as a model would. */
async function readAll(whole, request, maxChars) {
  const pages = [];
  for (let offset = 0; ; ) {
    const { text, note } = await read(whole, { ...request, offset }, maxChars);
    pages.push(text ?? '');
    offset = Number(/"offset":(\d+)/.exec(note)?.[1]);
    if (Number.isNaN(offset)) return pages;
  }
}

const rows = Array.from({ length: 300 }, (_, id) => ({ id, title: `a "row", [${id}]` }));

describe('pages', () => {
  test('of an array are arrays that add up to the whole', async () => {
    expect((await readAll(JSON.stringify(rows))).flatMap((page) => JSON.parse(page))).toEqual(rows);
  });

  test('of a text add up to the whole, and split no character', () =>
    fc.assert(
      fc.asyncProperty(
        fc.string({ unit: 'binary', maxLength: 300, size: 'max' }),
        fc.integer({ min: 1, max: 99 }),
        async (text, limit) => {
          const pages = await readAll(`>${text}`, { limit }, 200);
          expect(pages.join('')).toBe(`>${text}`);
          expect(pages.every((page) => page.isWellFormed())).toBe(true);
        },
      ),
    ));

  test.each([
    [{ offset: 1, limit: 1 }, '[2]', 'Items 1 to 1 of 3. Go on with "offset":2.'],
    [{ offset: 2 }, '[3]', 'Items 2 to 2 of 3. That is the end.'],
    [{ offset: 9 }, '[]', 'Nothing is at offset 9: there are 3 items.'],
  ])('say where they are: %o', async (request, text, note) => {
    expect(await read('[1,2,3]', request)).toEqual({ text, note });
  });

  test('show the start of an item that is larger than a page, and how to read it', async () => {
    const whole = JSON.stringify([1, 'x'.repeat(5000), 3]);
    const { text, note } = await read(whole, { offset: 1 });
    expect(text).toMatch(/^\["x+…"\]$/);
    expect(note).toBe('Items 1 to 1 of 3. It is cut: use the query "[1]". Go on with "offset":2.');
    expect((await readAll(whole, { query: '[1]' })).join('')).toBe('x'.repeat(5000));
  });
});

describe('a query', () => {
  const [MANY, LONG] = [JSON.stringify(Array(20_000).fill('a')), 'x'.repeat(1900)];
  const ids =
    '[{"id":9007199254740993,"s":"9007199254740994"},{"id":9007199254740992},{"id":-123456789012345678901234}]';

  test.each([
    ['[*].id', '[9007199254740993,9007199254740992,-123456789012345678901234]'],
    ['[?id == `9007199254740993`]', '[{"id":9007199254740993,"s":"9007199254740994"}]'],
    ['[?id == `9007199254740995`]', '[]'],
    ['sort_by(@, &id)[].id', '[-123456789012345678901234,9007199254740992,9007199254740993]'],
    ['to_string([0].id)', '9007199254740993'],
    ['length(@)', '3'],
    ["join(', ', [:2].to_string(id))", '9007199254740993, 9007199254740992'],
  ])('keeps large integers in %s', async (query, want) => expect((await read(ids, { query })).text).toBe(want));

  test.each([
    ['sum(@)', '2.5'],
    ['sort(@)', '[0.5,2]'],
    ['[1]', '0.500000000000000000001'],
  ])('takes a long decimal as a number in %s', async (query, want) =>
    expect((await read('[2,0.500000000000000000001]', { query })).text).toBe(want),
  );

  test('has its output paged', async () => {
    const pages = await readAll(JSON.stringify({ rows }), { query: 'rows[?id >= `9`].{a: id, b: title} | [].b' });
    expect(pages.length).toBeGreaterThan(1);
    expect(pages.flatMap((page) => JSON.parse(page))).toEqual(rows.slice(9).map(({ title }) => title));
  });

  test('that matches nothing says how to look around', async () => {
    expect((await read('{"a":1}', { query: 'b' })).note).toContain('keys(@)');
  });

  test.each([
    ['is not JMESPath', '[1]', '.a[', /query failed/],
    ['is made on text', 'plain', 'a', /needs JSON/],
    ['doubles the result again and again', '[1]', Array(40).fill('[@, @][]').join(' | '), /copies too much/],
    ['joins the result with itself', '["a"]', 'join(to_string(@), @)', /copies too much/],
    ['writes a long text for each item', MANY, `[*].['${LONG}']`, /copies too much/],
    ['writes a long key for each item', MANY, `[*].{${LONG}: @}`, /copies too much/],
    ['writes a long text between the items', MANY, `join('${LONG}', @)`, /copies too much/],
    ['is too long', '[1]', 'a'.repeat(3000), /longer than/],
  ])('is refused where it %s', (_name, whole, query, want) => expect(read(whole, { query })).rejects.toThrow(want));
});
