import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compactJson, parseJson, stringifyJson } from '../../src/model/json.js';

test.each([
  '{"id":1234567890123456789}',
  '[-9007199254740993,"9007199254740993",1.5]',
  '{"pi":3.14159265358979323846264338327950288}',
  '[1e400]',
  '[1e-400]',
  '[9.000000000000001,-9007199254740.993,1.2345678901234567e-7]',
  '12345678901234567890',
])('%s keeps every digit', (text) => {
  expect(stringifyJson(parseJson(text))).toBe(text);
});

test('a double stays a number with 17 digits, and a decimal that says more keeps its digits', () => {
  expect(parseJson('[0.10000000000000001,37.774929499999999,0.0000000000000000]')).toEqual([0.1, 37.7749295, 0]);
  fc.assert(
    fc.property(fc.double({ min: -1e15, max: 1e15, noNaN: true }), (value) => {
      expect(parseJson(`[${value.toExponential(16)}]`)).toEqual([value || 0]);
    }),
  );
  fc.assert(
    fc.property(fc.stringMatching(/^[1-9]\d{0,9}\.\d{17,20}[1-9]$/), (text) => {
      expect(stringifyJson(parseJson(text))).toBe(text);
    }),
  );
});

test('only an integer that a double would round becomes a bigint', () => {
  expect(parseJson('[9007199254740991, 9007199254740993, 0.30000000000000004]')).toEqual([
    9007199254740991,
    9007199254740993n,
    0.1 + 0.2,
  ]);
});

test('any JSON reads, prints and compacts as it does natively', () => {
  const isExact = (text) => !/\d{16}/.test(text);
  fc.assert(
    fc.property(fc.jsonValue(), (value) => {
      const text = JSON.stringify(value);
      expect(compactJson(JSON.stringify(value, null, '\t'))).toBe(text);
      expect(stringifyJson(parseJson(text))).toBe(text);
      if (isExact(text)) expect(parseJson(text)).toEqual(JSON.parse(text));
    }),
  );
});
