import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { UtcpError } from '../../src/model/errors.js';
import { selfContained } from '../../src/model/schema.js';
import { bodyOf, convertOne, documentWith, schemaRef } from './documents.js';

const query = (name) => ({ name, in: 'query', schema: { type: 'string' } });

/** Converts a document whose other files are `files`, by their location. */
async function convertSplit(document, files, location = 'https://example.com/api/openapi.yaml') {
  const reads = [];
  const read = async (wanted) => {
    reads.push(wanted);
    if (wanted in files) return files[wanted];
    throw new UtcpError('HTTP_ERROR', 'It answered 404.');
  };
  const before = JSON.stringify([document, files]);
  const result = await convertOne(document, { location, read });
  expect(JSON.stringify([document, files])).toBe(before);
  return { ...result, reads };
}

test('each file resolves its references against its own place, and is read once', async () => {
  const [main, path, pet] = ['openapi.yaml', 'paths/my pets.yaml', 'schemas/pet.yaml'].map((name) =>
    resolve('/api', name),
  );
  const { tools, reads, warnings } = await convertSplit(
    documentWith(
      {},
      {
        paths: { '/a': { $ref: 'paths/my%20pets.yaml' }, '/b': { $ref: './paths/my pets.yaml#' } },
        components: { schemas: { Id: { type: 'integer' } } },
      },
    ),
    {
      [path]: { post: bodyOf({ $ref: '../schemas/pet.yaml#/Pet' }) },
      [pet]: {
        Pet: {
          properties: {
            id: { $ref: '../openapi.yaml#/components/schemas/Id' },
            mother: { $ref: '#/Pet' },
            'x-tag': schemaRef('Id'),
          },
        },
      },
    },
    main,
  );
  expect(tools.map(({ name }) => name)).toEqual(['post_a', 'post_b']);
  expect(tools[1].inputs.$defs).toEqual({
    Pet: {
      properties: { id: { $ref: '#/$defs/Id' }, mother: { $ref: '#/$defs/Pet' }, 'x-tag': { $ref: '#/$defs/Id' } },
    },
    Id: { type: 'integer' },
  });
  expect([reads, warnings]).toEqual([[path, pet], []]);
});

test('a pointer may pass through a reference', async () => {
  const { tool } = await convertSplit(
    documentWith(bodyOf(schemaRef('Pet')), { components: { schemas: { $ref: 'index.yaml' } } }),
    {
      'https://example.com/api/index.yaml': { Pet: { type: 'object' } },
    },
  );
  expect(tool.inputs.$defs).toEqual({ Pet: { type: 'object' } });
});

test.each([
  ['an anchor', { $ref: '#word' }, { Word: { $anchor: 'word', type: 'string' } }],
  ['an id', { $ref: 'https://example.com/word' }, { Word: { $id: 'https://example.com/word', type: 'string' } }],
  ["a schema's own definitions", { $ref: '#/$defs/Word', $defs: { Word: { type: 'string' } } }, {}],
  ['a name escaped twice', { $ref: '#/components/schemas/a%7E1b' }, { 'a/b': { type: 'string' } }],
  ['an escaped name', { $ref: '#/components/schemas/a~1b%20c' }, { 'a/b c': { type: 'string' } }],
])('finds a schema by %s', async (_name, schema, schemas) => {
  const { tool, reads } = await convertSplit(
    documentWith(bodyOf(schema), { openapi: '3.1.0', components: { schemas } }),
    {},
  );
  expect(Object.values(selfContained(tool.inputs).$defs)).toEqual([{ type: 'string' }]);
  expect(reads).toEqual([]);
});

test('a broken reference costs only itself', async () => {
  const { tool, warnings } = await convertSplit(
    documentWith({
      parameters: [{ $ref: 'gone.yaml#/A' }, query('kept')],
      ...bodyOf({ properties: { a: schemaRef('Gone'), b: { type: 'string' } } }),
    }),
    {},
  );
  expect(tool.inputs.properties).toEqual({
    kept: { type: 'string' },
    body: { properties: { a: {}, b: { type: 'string' } } },
  });
  expect(warnings).toEqual([
    'The reference "gone.yaml#/A" is ignored. It answered 404.',
    'The reference "#/components/schemas/Gone" is ignored. Nothing is there.',
  ]);
});

test('references that lead only to each other are reported', async () => {
  const components = {
    schemas: { A: schemaRef('B'), B: schemaRef('A') },
    parameters: { P: { $ref: '#/components/parameters/P' } },
  };
  const { tool, warnings } = await convertOne(
    documentWith(
      { ...bodyOf(schemaRef('A')), parameters: [components.parameters.P, schemaRef('A/x')] },
      { components },
    ),
  );
  expect(tool.inputs.properties).toEqual({ body: {} });
  expect(warnings).toContainEqual(expect.stringContaining('leads only to further references'));
});

test('a fetched file cannot refer to a local one, even for a local document', async () => {
  const { reads, warnings } = await convertSplit(
    documentWith({ parameters: [{ $ref: 'https://example.com/p.yaml' }] }),
    { 'https://example.com/p.yaml': { $ref: 'file:///private.json' } },
    resolve('/api/openapi.yaml'),
  );
  expect(reads).toEqual(['https://example.com/p.yaml']);
  expect(warnings).toEqual([expect.stringContaining('only to http and https')]);
});

test('files that only examples, extensions and errors refer to are not read', async () => {
  const elsewhere = { $ref: 'unused.yaml' };
  const { reads, warnings } = await convertSplit(
    documentWith({ parameters: [{ $ref: 'p.yaml' }], 'x-samples': elsewhere, responses: { 404: { ...elsewhere } } }),
    { 'https://example.com/api/p.yaml': { ...query('a'), examples: { one: { ...elsewhere } } } },
  );
  expect([reads, warnings]).toEqual([['https://example.com/api/p.yaml'], []]);
});

test('an endless chain of files ends at the limit', async () => {
  let reads = 0;
  const read = async () => ({ items: { $ref: `${++reads}.json` } });
  const { warnings } = await convertOne(documentWith(bodyOf({ $ref: '0.json' })), {
    location: 'https://example.com/',
    read,
  });
  expect([reads, warnings]).toEqual([4999, [expect.stringContaining('5000 files')]]);
});

test('the list of warnings stays short', async () => {
  const { warnings } = await convertOne(
    documentWith({ parameters: Array.from({ length: 100 }, (_, index) => ({ $ref: `#/gone/${index}` })) }),
  );
  expect(warnings).toHaveLength(21);
  expect(warnings.at(-1)).toBe('The document has 80 more such problems.');
});

test('a path item that is repeated beyond all measure is refused', async () => {
  const item = { get: { tags: Array.from({ length: 5000 }, String) } };
  const paths = Object.fromEntries(Array.from({ length: 5000 }, (_, index) => [`/${index}`, { $ref: '#/item' }]));
  await expect(convertOne(documentWith({}, { paths, item }))).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
});
