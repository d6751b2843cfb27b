import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseJsonBytes } from '../../src/model/json-bytes.js';

test('any text reads the same, wherever a piece of the document ends', () => {
  fc.assert(
    fc.property(
      fc.string({ unit: 'grapheme' }),
      fc.integer({ min: 16_340, max: 16_390 }),
      fc.boolean(),
      (text, at, isLarge) => {
        const value = [
          Array(40).fill(0),
          'x'.repeat(at - 950),
          `\\${text}`,
          Array(40).fill(0),
          'y'.repeat(isLarge ? 200_000 : 0),
        ];
        const bytes = Buffer.from(JSON.stringify(value, null, 10));
        expect(parseJsonBytes(bytes)).toEqual(value);
        expect(String(bytes)).toBe(JSON.stringify(value, null, 10));
      },
    ),
  );
});

test('a byte-order mark inside a string is kept, and bytes that are not UTF-8 are refused', () => {
  const value = ['\uFEFFa', 'y'.repeat(200_000)];
  expect(parseJsonBytes(Buffer.from(JSON.stringify(value)))).toEqual(value);
  expect(() => parseJsonBytes(Buffer.from('"ü"', 'latin1'))).toThrow('not UTF-8');
});

test('a backslash before a letter outside ASCII is no escape', () => {
  const text = `[\n${' '.repeat(20)}"C:\\über", "${'y'.repeat(200_000)}"]`;
  expect(() => parseJsonBytes(Buffer.from(text))).toThrow(SyntaxError);
});
