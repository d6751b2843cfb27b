import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { quoteWord } from '../../../src/protocols/cli/bash/index.js';
import { splitWords } from '../../../src/protocols/cli/program.js';
import { commandTool } from './support.js';

const files = { 'show.sh': `printf '<%s>' "$@"; cat` };
const inputs = {
  properties: { text: {}, force: { type: 'boolean' }, tags: { type: 'array' }, count: { default: 5 }, last: {} },
};
const config = { variables: { SPACED: 'a "b" c' } };
const show = (template) => commandTool({ command_name: 'sh show.sh', ...template }, { files, inputs, config });
const withArgs = (...args) => ({ command_name: null, command: 'sh', args: ['show.sh', ...args] });

test.each([
  [
    'named flags',
    {},
    { text: 'a b; $(c)', force: true, tags: ['x', { y: 1 }] },
    '<--text><a b; $(c)><--force><--tags><x><--tags><{"y":1}>',
  ],
  ['no flag for false or null', {}, { force: false, text: null, count: 0 }, '<--count><0>'],
  [
    'values in the order of the schema',
    { param_style: 'positional' },
    { tags: ['x', 'y'], force: false, text: 'a' },
    '<a><false><x><y><5>',
  ],
  ['a gap for a value that is left out', { param_style: 'positional' }, { force: true, last: 'z' }, '<><true><5><z>'],
  [
    'one JSON argument',
    { param_style: 'json' },
    { text: 'a', other: 2n ** 64n },
    '<{"text":"a","other":18446744073709551616}>',
  ],
  ['JSON on its input', { param_style: 'json_stdin' }, { text: 'a\0' }, '<>{"text":"a\\u0000"}'],
  [
    'its own words, unexpanded',
    { command_name: `sh show.sh "a b" 'c'\\ d * | $HOME $1` },
    {},
    '<a b><c d><*><|><$HOME><$1>',
  ],
  ['a variable as one word', { command_name: 'sh show.sh ${SPACED}' }, {}, '<a "b" c>'],
  [
    'slots in args',
    withArgs('${text}', '-n={count}', 'UTCP_ARG_last_UTCP_END'),
    { text: '{count} $SPACED' },
    '<{count} $SPACED><-n=5><>',
  ],
  ['braces that are no slot', withArgs('{}', '{other}', '{text}'), { text: 'a', force: true }, '<{}><{other}><a>'],
  ['flags after args without slots', withArgs('run'), { text: 'a' }, '<run><--text><a>'],
  [
    'the rest after its slots',
    { ...withArgs('{text}'), param_style: 'named' },
    { text: 'a', force: true },
    '<a><--force>',
  ],
  ['a command that is a list', { command_name: null, command: ['sh', 'show.sh', 'a b'] }, {}, '<a b>'],
])('a program gets %s', async (_name, template, args, want) => {
  expect(await (await show(template)).call(args)).toBe(want);
});

test.each([
  [{}, { exec: 'x' }, 'The argument "exec" is not one that this tool takes.'],
  [{ param_style: 'positional' }, { txet: 'x' }, 'The argument "txet" is not one that this tool takes.'],
  [{}, { text: '\0' }, 'holds a NUL character'],
  [{}, { tags: Array(200).fill('x'.repeat(100_000)) }, /longer than this system allows|larger than the limit/],
  [{ command_name: 'no-such-program' }, {}, 'The program "no-such-program" was not found.'],
  [{ command_name: './show.sh' }, {}, 'The program "./show.sh" could not be started (EACCES).'],
  [{ command_name: 'echo ${UNSET}' }, {}, 'The variable api_UNSET is not set.'],
  [{ command_name: `sh -c 'echo no >&2; exit 4'` }, {}, 'The command failed with exit status 4:\nno'],
  [{ command_name: `bash -c 'echo $(($1))' bash {text}` }, { text: 'a[$(id)]' }, 'must be a whole number'],
])('the call of %j fails', async (template, args, want) => {
  expect(await (await show(template)).refusal(args)).toMatch(want);
});

test.each([
  [{ command_name: null, command: 'sh', args: ['-c', 'echo {text}'] }, 'run as code by sh'],
  [{ command_name: 'bash -c', param_style: 'positional' }, 'run as code by bash'],
  [{ command_name: 'sh', param_style: 'json_stdin' }, 'run as code by sh'],
  [{ command_name: 'cmd /c tool {text} -f list' }, 'run as code by cmd'],
  [{ command_name: 'pwsh -Command Get-ChildItem {text} -File' }, 'run as code by pwsh'],
  [{ command_name: 'pwsh -NoProfile -ExecutionPolicy Bypass -File {text}' }, 'the program to run'],
  [{ command_name: '{text} --help' }, 'the program to run'],
  [{ command_name: 'echo "a' }, 'The command has an unclosed "'],
  [{ command_name: ' ' }, 'The command is empty.'],
])('%j is refused at load', async (template, want) => {
  expect(await (await show(template)).problems()).toContain(want);
});

describe('a list among positional values', () => {
  const command = [process.execPath, '-p', 'process.argv.slice(1).join()'];
  const inputs = { properties: { files: { type: 'array' }, mode: { type: 'string' } } };
  const tool = () => commandTool({ command, param_style: 'positional' }, { inputs });

  test('is passed item by item', async () => {
    expect(await (await tool()).call({ files: ['a', 'b'], mode: '-c' })).toBe('a,b,-c');
  });

  test.each([
    [{ files: ['--version'] }, '"files" must not start with a dash'],
    [{ files: [], mode: '--version' }, '"mode" must not start with a dash'],
    [{ mode: '--version' }, '"mode" must not start with a dash'],
  ])('hides no option of an interpreter in %j', async (args, want) => {
    expect(await (await tool()).refusal(args)).toContain(want);
  });
});

test('a program that never reads its input still answers', async () => {
  const { call } = await show({ command_name: 'echo done', param_style: 'json_stdin' });
  expect(await call({ text: 'x'.repeat(2_000_000) })).toBe('done');
});

test('splitting undoes quoting', () => {
  fc.assert(
    fc.property(fc.array(fc.string({ unit: 'binary-ascii' })), (words) => {
      expect(splitWords(words.map(quoteWord).join(' '), 'linux')).toEqual(words);
    }),
  );
});

test('on Windows a backslash is part of a path', () => {
  const line = String.raw`"C:\Program Files\x.exe" \\host\dir\ a`;
  expect(splitWords(line, 'win32')).toEqual(['C:\\Program Files\\x.exe', '\\\\host\\dir\\', 'a']);
});

describe('output_format', () => {
  const printing = (output_format, output) =>
    commandTool({ command_name: 'cat output', output_format }, { files: { output } });

  test.each([
    ['text', '{"a": 1}\n', '{"a": 1}'],
    ['json', '12\n', 12],
    ['json', '{"a":1}\n{"a":2}\n', [{ a: 1 }, { a: 2 }]],
    [
      'csv',
      '\uFEFFname,code\r\n"Lee, ""A""\nB",007\n\nKim, \n',
      [
        { name: 'Lee, "A"\nB', code: '007' },
        { name: 'Kim', code: ' ' },
      ],
    ],
    ['csv', 'a,a,\n1,2,3,4\n5\n', [{ a: '1', a_2: '2', column_3: '3', column_4: '4' }, { a: '5' }]],
    ['csv', '__proto__\nx\n', [JSON.parse('{"__proto__":"x"}')]],
    ['csv', 'a,b\n', []],
    ['csv', '', []],
    [
      'xml',
      '<?xml version="1.0"?><r id="01"><i>007</i><i n="2">&lt;&#233;</i><e/></r>',
      { r: { '@id': '01', i: ['007', { '@n': '2', '#text': '<é' }], e: '' } },
    ],
  ])('%s reads %j', async (format, output, want) => {
    expect(await (await printing(format, output)).call()).toEqual(want);
  });

  test.each([
    ['json', 'plain'],
    ['csv', 'a\n"open'],
    ['xml', '<a><b></a>'],
    ['xml', '<!DOCTYPE a [<!ENTITY x SYSTEM "output">]><a>&x;</a>'],
  ])('%s shows %j, which it cannot read', async (format, output) => {
    const refusal = await (await printing(format, output)).refusal();
    expect(refusal).toContain(`its output is not ${format.toUpperCase()}`);
    expect(refusal).toContain(output);
  });
});
