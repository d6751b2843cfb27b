import { expect, test } from 'vitest';
import { parseCallArguments } from '../../src/cli/call-arguments.js';

const optional = (schema) => ({ anyOf: [schema, { type: 'null' }] });

test.each([
  [optional({ type: 'string' }), '1.10', '1.10'],
  [{ enum: ['1', '2'] }, '1', '1'],
  [optional({ type: 'object' }), '{"a":1}', { a: 1 }],
  [{}, '1.5', 1.5],
])('under %j, the word %s is %j', async (v, word, want) => {
  expect(await parseCallArguments([`v=${word}`], { properties: { v } })).toEqual({ v: want });
});

test('a dotted key reaches the fields of a composed schema', async () => {
  const $defs = { Base: { properties: { address: { properties: { zip: { type: 'string' } } } } } };
  const inputs = { $defs, properties: { body: { allOf: [{ $ref: '#/$defs/Base' }] } } };
  expect(await parseCallArguments(['body.address.zip=1.10'], inputs)).toEqual({ body: { address: { zip: '1.10' } } });
});
