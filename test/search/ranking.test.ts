import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bm25, wordMatch } from '../../src/search/index.js';

const tool = (name, description = '', tags = [], inputs = {}) => ({ name, description, tags, inputs, outputs: {} });
const find = (strategy, query, tools, options = {}) =>
  strategy.search(query, tools, { limit: 10, tags: [], accepts: () => true, ...options }).map(({ name }) => name);

const body = { properties: { body: { $ref: '#/$defs/Order' } }, $defs: { Order: { properties: { couponCode: {} } } } };
const TOOLS = [
  tool('shop.listInvoices', 'Returns the bills of a customer.', ['Billing']),
  tool('shop.delete_invoice', 'Voids one for good.', ['Billing']),
  tool('shop.place_order', 'Buys goods, and sends an invoice later.', ['Orders'], body),
  tool('code.getHTTPProxyIPs', 'Addresses used by GitHub for a repository.'),
  tool('code.me', 'The signed-in account.'),
  tool('sky.zh', '查询城市天气预报'),
  tool('sky.ja', 'メールを送信します'),
  tool('sky.ko', '환율을 조회합니다'),
  tool('sky.fr', 'Prévisions météo', [], {
    properties: { unit: { enum: ['kelvin'], description: 'Temperature scale' } },
  }),
];

describe('bm25', () => {
  test.each([
    ['a stem', 'listing invoice', 'shop.listInvoices'],
    ['a synonym', 'remove an invoice', 'shop.delete_invoice'],
    ['an acronym in a name', 'proxy ip', 'code.getHTTPProxyIPs'],
    ['a whole identifier', 'github', 'code.getHTTPProxyIPs'],
    ['the start of a word', 'repo', 'code.getHTTPProxyIPs'],
    ['a name made of stop words', 'me', 'code.me'],
    ['a published name', 'shop_place_order', 'shop.place_order'],
    ["a body's field", 'coupon', 'shop.place_order'],
    ["an argument's description", 'temperature', 'sky.fr'],
    ["an argument's value", 'kelvin', 'sky.fr'],
    ['a word without its accents', 'meteo', 'sky.fr'],
    ['Chinese', '北京的天气怎么样', 'sky.zh'],
    ['Japanese', 'メール送信', 'sky.ja'],
    ['Korean', '환율 조회', 'sky.ko'],
  ])('finds by %s', (_, query, want) => {
    expect(find(bm25(), query, TOOLS)[0]).toBe(want);
  });

  test('ranks a name over a description, and that over an argument', () => {
    const tools = [
      tool('m.a', 'one', [], { properties: { zebra: {} } }),
      tool('m.b', 'one zebra'),
      tool('m.zebra_c', 'one'),
    ];
    expect(find(bm25(), 'a zebra', tools)).toEqual(['m.zebra_c', 'm.b', 'm.a']);
  });

  test('ranks first the tool whose whole summary is asked for, however long its description', () => {
    const tools = [
      tool('m.a', 'Create an issue type'),
      tool('m.b', `Create an issue\n\n${'Anyone with access may do this. '.repeat(2)}`),
    ];
    expect(find(bm25(), 'create an issue', tools)).toEqual(['m.b', 'm.a']);
  });

  test('matches nothing on stop words alone', () => {
    expect(find(bm25(), 'of the', TOOLS)).toEqual([]);
  });

  test('follows a changed catalogue, and does not read a tool again', () => {
    let reads = 0;
    const kept = Object.defineProperty(tool('m.kept'), 'description', { get: () => ++reads && 'zebra' });
    const strategy = bm25();
    expect(find(strategy, 'zebra', [tool('m.old', 'zebra'), kept])).toEqual(['m.old', 'm.kept']);
    reads = 0;
    expect(find(strategy, 'zebra', [kept, tool('m.new', 'zebra')])).toEqual(['m.kept', 'm.new']);
    expect(reads).toBe(0);
  });

  test('ranks a catalogue the same, whatever others it has seen before and since', () => {
    const catalogues = fc.array(fc.subarray(TOOLS), { minLength: 1 });
    fc.assert(
      fc.property(catalogues, fc.constantFrom('invoices', 'repo proxy', 'get order', 'meteo'), (all, query) => {
        const strategy = bm25();
        for (const tools of [...all, ...all]) expect(find(strategy, query, tools)).toEqual(find(bm25(), query, tools));
      }),
    );
  });
});

describe('the word match', () => {
  const tools = [tool('m.one', 'Tells the weather'), tool('m.two', '', ['weather']), tool('m.getWeatherNow')];

  test.each([
    [{}, ['m.getWeatherNow', 'm.two', 'm.one']],
    [{ tag_weight: 1, description_weight: '10' }, ['m.one', 'm.getWeatherNow', 'm.two']],
    [{ description_weight: 0 }, ['m.getWeatherNow', 'm.two']],
  ])('with the weights %j', (weights, want) => {
    expect(find(wordMatch(weights), 'Weather', tools)).toEqual(want);
  });

  test('refuses a weight that is no number', () => {
    expect(() => wordMatch({ tag_weight: 'high' })).toThrow('tag_weight');
  });
});

describe.each([
  ['bm25', bm25],
  ['the word match', wordMatch],
])('%s', (_, create) => {
  test.each([
    ['an empty query', ' ', { limit: 2 }, ['shop.listInvoices', 'shop.delete_invoice']],
    ['no match', 'zebra', {}, []],
    ['required tags', 'invoice', { tags: ['ORDERS', 'other'] }, ['shop.place_order']],
    [
      'a filter, before the limit',
      'invoice',
      { limit: 1, accepts: ({ tags }) => tags[0] === 'Orders' },
      ['shop.place_order'],
    ],
    ['only the start of a long query', `${'zebra '.repeat(100_000)}invoice`, {}, []],
  ])('answers %s', (_, query, options, want) => {
    expect(find(create(), query, TOOLS, options)).toEqual(want);
  });

  test('gives the start of the whole ranking for any limit, and all of it for 0', () => {
    const text = fc.oneof(
      fc.string({ unit: fc.constantFrom('red ', 'green ', '__proto__ ') }),
      fc.string({ unit: 'binary' }),
    );
    fc.assert(
      fc.property(fc.array(text, { maxLength: 30 }), text, fc.integer({ min: 1, max: 5 }), (texts, query, limit) => {
        const tools = texts.map((description, at) => tool(`m.t${at}`, description));
        const all = find(create(), query, tools, { limit: 0 });
        expect(find(create(), query, tools, { limit })).toEqual(all.slice(0, limit));
      }),
    );
  });
});
