import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bodyOf, swagger } from '../../../openapi/documents.js';
import { failureOf } from '../../../support/client.js';
import { startApi } from '../../../support/fixtures.js';
import { requestFor, serveOperation } from './calls.js';

const VALUES = ['a b', ['x', 'y,z'], { R: 1, G: true }];
const withParameter = (place, fields = {}) => ({
  path: place === 'path' ? '/a/{c}' : '/a',
  parameters: [{ name: 'c', in: place, ...fields }],
});
const written = {
  path: ({ url }) => url.slice(3),
  query: ({ url }) => url.slice(3),
  header: ({ headers }) => headers.c,
  cookie: ({ headers }) => headers.cookie,
};

test.each([
  ['path', {}, 'a%20b', 'x,y%2Cz', 'R,1,G,true'],
  ['path', { explode: true }, 'a%20b', 'x,y%2Cz', 'R=1,G=true'],
  ['path', { style: 'label' }, '.a%20b', '.x,y%2Cz', '.R,1,G,true'],
  ['path', { style: 'label', explode: true }, '.a%20b', '.x.y%2Cz', '.R=1.G=true'],
  ['path', { style: 'matrix' }, ';c=a%20b', ';c=x,y%2Cz', ';c=R,1,G,true'],
  ['path', { style: 'matrix', explode: true }, ';c=a%20b', ';c=x;c=y%2Cz', ';R=1;G=true'],
  ['query', {}, 'c=a%20b', 'c=x&c=y%2Cz', 'R=1&G=true'],
  ['query', { explode: false }, 'c=a%20b', 'c=x,y%2Cz', 'c=R,1,G,true'],
  ['query', { style: 'spaceDelimited' }, 'c=a%20b', 'c=x%20y%2Cz', 'c=R%201%20G%20true'],
  ['query', { style: 'pipeDelimited' }, 'c=a%20b', 'c=x%7Cy%2Cz', 'c=R%7C1%7CG%7Ctrue'],
  ['query', { style: 'pipeDelimited', explode: true }, 'c=a%20b', 'c=x&c=y%2Cz', 'R=1&G=true'],
  ['query', { style: 'deepObject' }, 'c=a%20b', 'c%5B%5D=x&c%5B%5D=y%2Cz', 'c%5BR%5D=1&c%5BG%5D=true'],
  ['header', {}, 'a b', 'x,y,z', 'R,1,G,true'],
  ['header', { explode: true }, 'a b', 'x,y,z', 'R=1,G=true'],
  ['header', { content: { 'application/json': {} } }, '"a b"', '["x","y,z"]', '{"R":1,"G":true}'],
  ['cookie', {}, 'c=a%20b', 'c=x; c=y%2Cz', 'R=1; G=true'],
  ['cookie', { explode: false }, 'c=a%20b', 'c=x,y%2Cz', 'c=R,1,G,true'],
  ['cookie', { style: 'cookie' }, 'c=a b', 'c=x; c=y,z', 'R=1; G=true'],
])('a %s parameter with %j', async (place, fields, ...want) => {
  const { send } = await serveOperation(withParameter(place, fields));
  const got = [];
  for (const c of VALUES) got.push(written[place](await send({ c })));
  expect(got).toEqual(want);
});

test.each([
  ['query', undefined, 'c=1,2'],
  ['query', 'ssv', 'c=1%202'],
  ['query', 'tsv', 'c=1%092'],
  ['query', 'pipes', 'c=1%7C2'],
  ['query', 'multi', 'c=1&c=2'],
  ['path', 'pipes', '1%7C2'],
  ['header', 'ssv', '1 2'],
])('a Swagger 2.0 list in the %s with collectionFormat %s', async (place, collectionFormat, want) => {
  const request = await requestFor(
    withParameter(place, { type: 'array', collectionFormat }),
    { c: [1, 2] },
    { rest: swagger },
  );
  expect(written[place](request)).toBe(want);
});

const query = (name, fields = {}) => ({ name, in: 'query', ...fields });
const slot = (name, fields = {}) => ({ name, in: 'path', required: true, ...fields });

test.each([
  [
    'keeps zero, false and empty text, and drops null',
    { parameters: [...'abcde'].map((name) => query(name)) },
    { a: 0, b: false, c: '', d: null, e: [] },
    '/items?a=0&b=false&c=',
  ],
  [
    'keeps reserved characters where allowed, but none that ends the value',
    { parameters: [query('q', { allowReserved: true })] },
    { q: 'a/b:c%20&d#+ %' },
    '/items?q=a/b:c%20%26d%23%2B%20%25',
  ],
  [
    'keeps a reserved path value in its segment',
    { path: '/{a}', parameters: [slot('a', { allowReserved: true })] },
    { a: 'x:y/z?' },
    '/x:y%2Fz%3F',
  ],
  [
    'writes JSON content',
    { parameters: [query('f', { content: { 'application/json': {} } })] },
    { f: { a: 1 } },
    '/items?f=%7B%22a%22%3A1%7D',
  ],
  [
    'nests a deep object',
    { parameters: [query('f', { style: 'deepObject' })] },
    { f: { a: [{ b: 1 }] } },
    '/items?f%5Ba%5D%5B0%5D%5Bb%5D=1',
  ],
  [
    'writes a whole query string',
    { parameters: [{ name: 'all', in: 'querystring', content: { 'application/x-www-form-urlencoded': {} } }] },
    { all: { a: 1, b: [2, 3] } },
    '/items?a=1&b=2&b=3',
  ],
  [
    'keeps every digit',
    { path: '/{id}', parameters: [slot('id')] },
    { id: 9007199254740993n, also: [9007199254740995n] },
    '/9007199254740993?also=9007199254740995',
  ],
  [
    'reads no dollar sign as a variable',
    { path: '/$$a/$count/${price}', parameters: [query('$top')] },
    { price: '${X}', $top: 1 },
    '/$$a/$count/$%24%7BX%7D?$top=1',
  ],
  [
    'delivers one name to two places',
    { path: '/{id}/{id}', parameters: [query('id'), slot('id')] },
    { id: 1, id_query: 2 },
    '/1/1?id=2',
  ],
  ['tells a slot named body from the body', { path: '/{body}', ...bodyOf({}) }, { body_path: 'x', body: {} }, '/x'],
  [
    "takes a slot's default",
    { path: '/{v}', parameters: [slot('v', { schema: { default: 'v2' } }), query('q', { schema: { default: 1 } })] },
    {},
    '/v2',
  ],
  ['drops a fragment', { path: '/#Action=List' }, {}, '/'],
  [
    "keeps the path's own query from an undeclared argument",
    { path: '/?method=list&q={q}&v=1', parameters: [query('q'), query('v')] },
    { method: 'delete', v: 2 },
    '/?method=list&v=2',
  ],
  [
    "reads a router's slots",
    { path: '/:a/{b:int}/{+c}', parameters: [slot('a'), slot('b'), slot('c')] },
    { a: 1, b: 2, c: 'x/y z' },
    '/1/2/x/y%20z',
  ],
  ['sends no parameter that lacks a name', { parameters: [query('')] }, { '': 'x', q: 1 }, '/items?q=1'],
  ['takes a lone surrogate', {}, { q: '\ud800' }, '/items?q=%EF%BF%BD'],
])('a call %s', async (_name, operation, args, url) => {
  expect((await requestFor(operation, args)).url).toBe(url);
});

test.each([
  ['/a/{id}/b', {}, '..'],
  ['/a/{id}', {}, ''],
  ['/a/{id}', { style: 'label' }, '.'],
  ['/a/{id}', { allowReserved: true }, '%2e%2E'],
  ['/a/{+id}', {}, 'x/../../y'],
])('%s with %j refuses %j', async (path, fields, id) => {
  const { api, send } = await serveOperation({ path, parameters: [slot('id', fields)] });
  expect(await failureOf(send({ id }))).toMatchObject({
    code: 'INVALID_ARGUMENTS',
    message: expect.stringContaining('"id"'),
  });
  expect(api.requests).toHaveLength(1);
});

test('any text arrives as it was given, in its own place', async () => {
  const parameters = [slot('p'), query('q'), query('list', { explode: false }), { name: 'c', in: 'cookie' }];
  const { send } = await serveOperation({ path: '/a/{p}/b', parameters });
  const text = fc.string({
    unit: fc.oneof(
      fc.constantFrom(...'/?#&=%+,;.\\ \r\n{}$'),
      fc.string({ unit: 'grapheme', minLength: 1, maxLength: 1 }),
    ),
    minLength: 1,
  });
  await fc.assert(
    fc.asyncProperty(
      text.filter((p) => !/^\.\.?$/.test(p)),
      text,
      fc.array(text, { minLength: 1 }),
      text,
      async (p, q, list, c) => {
        const request = await send({ p, q, list, c });
        expect(request.path.split('/').map(decodeURIComponent)).toEqual(['', 'a', p, 'b']);
        expect([...request.query.keys()]).toEqual(['q', 'list']);
        expect(request.query.get('q')).toBe(q);
        expect(request.url.split('&list=')[1].split(',').map(decodeURIComponent)).toEqual(list);
        expect(request.headers.cookie.split(';').map(decodeURIComponent)).toEqual([`c=${c}`]);
      },
    ),
  );
});

test.each([
  [['application/xml', 'application/json'], 'application/json, application/xml;q=0.9'],
  [['image/png', 'image/jpeg'], 'image/png, image/jpeg'],
])('an operation that answers with %j accepts %s', async (types, accept) => {
  const content = Object.fromEntries(types.map((type) => [type, {}]));
  expect((await requestFor({ responses: { 200: { content } } })).headers.accept).toBe(accept);
});

describe('the server', () => {
  test('is replaced by base_url, with its variables and its query', async () => {
    const other = await startApi();
    const { send } = await serveOperation({}, { entry: { base_url: '${URL}/v2/?code=1' }, env: { URL: other.url } });
    await send({ q: 1 });
    expect(other.requests.map(({ url }) => url)).toEqual(['/v2/items?code=1&q=1']);
  });

  test('is never chosen by an argument', async () => {
    const { send } = await serveOperation(
      { parameters: [slot('host')] },
      { rest: { servers: [{ url: 'http://{host}' }] } },
    );
    expect((await failureOf(send({ host: '127.0.0.1' }))).hint).toContain('"base_url"');
  });
});
