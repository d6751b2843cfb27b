import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseDocument } from '../../src/model/document.js';
import { explain, UtcpError } from '../../src/model/errors.js';
import { failureOf } from '../support/client.js';

const VALUE = { name: 'Grüße 🙂', list: [1, true] };
const JSON_TEXT = JSON.stringify(VALUE, null, 2);
const YAML_TEXT = '# a note\nname: Grüße 🙂\nlist:\n  - 1\n  - true\n';
const utf16be = (text) => Buffer.from(text, 'utf16le').swap16();

describe.each([
  ['JSON', JSON_TEXT],
  ['JSON with comments', '// a note\n{ "name": "Grüße 🙂", /* b */ "list": [1, true,], }'],
  ['YAML', YAML_TEXT],
  ['flow YAML', "{name: 'Grüße 🙂', list: [1, true]}"],
])('%s reads the same', (_kind, text) => {
  test.each([
    ['as UTF-8', Buffer.from(text)],
    ['with a byte-order mark', Buffer.from(`\uFEFF${text}`)],
    ['with CRLF', Buffer.from(text.replaceAll('\n', '\r\n'))],
    ['as UTF-16LE', Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['as UTF-16BE', utf16be(`\uFEFF${text}`)],
    ['as UTF-16LE without a mark', Buffer.from(text, 'utf16le')],
    ['as UTF-16BE without a mark', utf16be(text)],
  ])('%s', async (_how, bytes) => {
    expect(await parseDocument(bytes, 'file')).toEqual(VALUE);
  });
});

test('YAML keeps dates, "no" and ids as text, and merges keys', async () => {
  const text =
    'base: &b {a: 1}\nday: 2026-01-02\ncountry: no\npin: 007\nid: 12345678901234567890\nmerged: {<<: *b, c: 2}';
  expect(await parseDocument(text, 'file')).toEqual({
    base: { a: 1 },
    day: '2026-01-02',
    country: 'no',
    pin: '007',
    id: '12345678901234567890',
    merged: { a: 1, c: 2 },
  });
});

test.each([
  ['info: {version: 1.10}', { info: { version: '1.10' } }],
  ['headers: {X-Rate: 2.0, X-Count: 2}', { headers: { 'X-Rate': '2.0', 'X-Count': 2 } }],
  [
    '{type: stdio, env: {SHA: 12e3}, args: [+15, 0x1F]}',
    { type: 'stdio', env: { SHA: '12e3' }, args: ['+15', '0x1F'] },
  ],
  ['variables: {version: {default: 2.0}}', { variables: { version: { default: '2.0' } } }],
  ['{enum: [1.0, 1.10], maxLength: 4.0, type: string}', { enum: ['1.0', '1.10'], maxLength: 4, type: 'string' }],
  ['version: {type: number, default: 1.0}', { version: { type: 'number', default: 1 } }],
  ['{timeout: 1.50, arguments: {scale: [1.0]}}', { timeout: 1.5, arguments: { scale: [1] } }],
  ['{limit: &n 1.10, version: *n}', { limit: 1.1, version: '1.10' }],
  ['version: !!float 1.10', { version: 1.1 }],
  ['1.10: a', { '1.10': 'a' }],
  ['1.10', 1.1],
])('an unquoted number keeps its spelling only where text is meant: %s', async (text, want) => {
  expect(await parseDocument(`---\n${text}`, 'file')).toEqual(want);
});

test.each(['{"__proto__": {"x": 1}}', '{"__proto__": {"x": 1},}', '__proto__:\n  x: 1'])(
  '__proto__ is data in %j',
  async (text) => {
    const value = await parseDocument(text, 'file');
    expect(Object.keys(value)).toEqual(['__proto__']);
    expect(value.x).toBeUndefined();
  },
);

const aliasBomb = Array.from({ length: 12 }, (_, n) => `a${n}: &a${n} [${Array(9).fill(n ? `*a${n - 1}` : 'x')}]`).join(
  '\n',
);

test.each([
  ['a missing comma', '{\n  "a": 1\n  "b": 2\n}', 'file:3:3: Invalid JSON: comma expected. Add a comma'],
  ['a Windows path', '{"a": "C:\\data"}', 'Double each backslash'],
  ['curly quotes', '{“a”: 1}', 'file:1:2: Invalid JSON: invalid symbol. Put text and keys in straight double quotes'],
  ['bad YAML', 'a: 1\n b: secret: x', 'file:2:3: Invalid YAML'],
  [
    'a code page',
    Buffer.from('a: 1\nb: Grüße', 'latin1'),
    'file:2: The text is neither UTF-8 nor UTF-16. Save it as UTF-8.',
  ],
  ['a pasted code fence', '```json\n{}\n```', 'Markdown code fence'],
  ['a web page', '<!DOCTYPE html><html>', 'is a web page'],
  ['two YAML documents', 'a: 1\n---\nb: 2', 'holds 2 YAML documents'],
  ['an alias bomb', aliasBomb, 'aliases in file expand to more than'],
  ['an alias to itself', 'a: &a [*a]', 'file'],
  ['deep YAML', `a: ${'['.repeat(100_000)}`, 'Invalid YAML'],
  ['deep JSON with a comment', `// x\n${'['.repeat(100_000)}`, 'nested more than 256 levels'],
])('%s is refused with its place and cause', async (_name, content, words) => {
  const error = await failureOf(parseDocument(content, 'file'));
  expect(error).toBeInstanceOf(UtcpError);
  expect(explain(error)).toContain(words);
  expect(explain(error)).not.toContain('secret');
});

test('any bytes give a value or a clean error', async () => {
  const texts = fc.string({ unit: fc.constantFrom(...'{}[]",:-#&*!|>\'/\\\n a1%<') });
  await fc.assert(
    fc.asyncProperty(fc.oneof(fc.uint8Array(), texts), (content) =>
      parseDocument(content, 'file').then(
        () => true,
        (error) => error instanceof UtcpError,
      ),
    ),
    { numRuns: 1000 },
  );
});
