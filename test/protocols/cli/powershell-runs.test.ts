import fc from 'fast-check';
import { expect, onTestFinished } from 'vitest';
import { powerShell } from '../../../src/protocols/cli/powershell/index.js';
import { shell } from '../../../src/protocols/cli/steps.js';
import { testWith } from '../../support/daemons.js';
import { commandTool } from './support.js';

const test = testWith('pwsh');
const AWKWARD = "a b'; $(New-Item made) `n $env:HOME %REGION% é✓ * | &";
const STAY_OFFLINE = { POWERSHELL_TELEMETRY_OPTOUT: '1', POWERSHELL_UPDATECHECK: 'Off' };

/** A tool whose steps run as on Windows, with PowerShell 7 in the place of Windows PowerShell. */
function powerShellTool(commands) {
  const original = { checkValues: undefined, ...shell };
  const { argv, input } = powerShell.launch();
  Object.assign(shell, powerShell, { launch: () => ({ argv: ['pwsh', ...argv.slice(1)], input }) });
  onTestFinished(() => void Object.assign(shell, original));
  const files = { 'words.cjs': 'console.log(JSON.stringify(process.argv.slice(2)))', 'inner/note': 'found' };
  return commandTool({ commands, env_vars: STAY_OFFLINE }, { files, config: { variables: { REGION: 'eu west' } } });
}

test('a value is one word wherever it stands', async () => {
  const { call } = await powerShellTool('node words.cjs § --a=§ §.txt a§-§ "x §" "$(Write-Output §)" @"\n§\n"@');
  const words = ['§', '--a=§', '§.txt', 'a§-§', 'x §', '§', '§'];
  expect(await call({ v: AWKWARD })).toEqual(words.map((word) => word.replaceAll('§', () => AWKWARD)));
});

test('any text arrives whole', async () => {
  const { call } = await powerShellTool('node words.cjs § ¶');
  const piece = fc.constantFrom(...AWKWARD.split(' '), ' ', '\n', '\u201c', '\u2018', '#', '@', '--%', '~', ',', '\\a');
  const text = fc.array(piece, { minLength: 8, maxLength: 30 }).map((pieces) => pieces.join(''));
  await fc.assert(
    fc.asyncProperty(text, text, async (v, w) => {
      expect(await call({ v, w })).toEqual([v, w]);
    }),
    { seed: 7, numRuns: 4 },
  );
});

test('a value cannot have the next one split and expanded', async () => {
  const { refusal } = await powerShellTool('node words.cjs § ¶');
  expect(await refusal({ v: '--%', w: '%HOME% two words' })).toContain('does not make the word "--%"');
});

test.each([
  ['share their folder and variables', ['cd inner; $x = 1', 'echo "$x $(Get-Content note)"'], '1 found'],
  [
    "read earlier output and the config's variables",
    ['echo a; echo b', 'echo "$CMD_0_OUTPUT ${REGION}"'],
    'a\nb eu west',
  ],
  ['go on after a failure, and after a break', ['throw "no"', 'break', 'echo last'], 'last'],
  ['keep warnings out of the result', ['Write-Warning w; Write-Verbose -Verbose v; @{a=1} | ConvertTo-Json'], { a: 1 }],
  ['give a warning where there is nothing else', ['Write-Warning careful'], 'careful'],
  ['print a table', ['Get-ChildItem inner | Format-Table Name'], 'Name\n----\nnote'],
  ['keep a long line whole', ["'x ' * 5000 + 'y'"], `${'x '.repeat(5000)}y`],
])('steps %s', async (_name, steps, want) => {
  expect(await (await powerShellTool(steps)).call()).toEqual(want);
});

test.each([
  [['node -e "console.error(7); process.exit(3)"'], /failed with exit status 3:\n7/],
  [['echo a; exit 4', 'echo b'], /Step 1 of 2 failed with exit status 4\.\nOutput:\na\n/],
  [['cd nowhere', 'echo b'], /Step 1 of 2 failed.*Cannot find path.*did not run/s],
])('%j fails', async (steps, want) => {
  expect(await (await powerShellTool(steps)).refusal()).toMatch(want);
});
