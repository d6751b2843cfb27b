import { expect, test } from 'vitest';
import { assertSafeTool } from '../../../src/protocols/cli/hazards.js';
import { powerShell } from '../../../src/protocols/cli/powershell/index.js';
import { expand, TEXT_INPUTS } from './support.js';

const compile = (...steps) => powerShell.compile(steps.map(expand));
const load = (...steps) => assertSafeTool(compile(...steps).hazards, TEXT_INPUTS);

// In the second column, § stands for the reference.
test.each([
  ['git log §', 'git log "§"'],
  ['git log --author=§ §.txt; dir', 'git log --author="§" "§.txt"; dir'],
  ['echo a§-§', 'echo a"§-§"'],
  ['echo `§`§', 'echo "§§"'],
  ['echo "it\'s `"§`" `§"', 'echo "it\'s `"§`" §"'],
  ['echo "a ""§"" b"', 'echo "a ""§"" b"'],
  ['echo \u201c§\u201d', 'echo \u201c§\u201d'],
  ['echo "$(Get-Item (Join-Path § "§")) §"', 'echo "$(Get-Item (Join-Path "§" "§")) §"'],
  ['echo @"\n"it\'s" §\n"@ §', 'echo @"\n"it\'s" §\n"@ "§"'],
  ["echo 'it''s \"' § # it's\necho <# ' #> §", "echo 'it''s \"' \"§\" # it's\necho <# ' #> \"§\""],
  ["echo @'\nit's\n'@ §", "echo @'\nit's\n'@ \"§\""],
])('%j reads its value from the environment', (step, want) => {
  expect(compile(step)).toEqual({ steps: [want.replaceAll('§', '${env:UTCP_VALUE_0}')], names: ['v'], hazards: [] });
});

test.each([
  ["echo '§'", 'in single quotes'],
  ['echo \u2018§\u2019', 'in single quotes'],
  ["echo @'\n§\n'@", 'in single quotes'],
  ['icacls --% §', 'after --%'],
  ['echo $§', "in a variable's name"],
  ['echo "${§}"', "in a variable's name"],
  ['echo "§', 'an unclosed quote'],
  ['echo "a"§', 'next to a double quote'],
  ['echo §.txt"b"', 'next to a double quote'],
  ['Import-Module -Name §', 'within reach of Import-Module'],
  ['$x = §; ipmo $x', 'within reach of ipmo'],
  ['start §', 'within reach of start'],
  ['cd x; sal run §; run', 'within reach of sal'],
  ['Invoke-Expression §', 'within reach of Invoke-Expression'],
  ['$x = §; $x | IEX', 'within reach of IEX'],
  ['cmd /c dir §', 'within reach of cmd'],
  ['powershell.exe -Command "dir §"', 'within reach of powershell.exe'],
  ['powershell -Command Get-ChildItem § -File -Name', 'within reach of powershell'],
  ['python -c "print(§)"', 'within reach of python -c'],
  ['[scriptblock]::Create(§)', 'within reach of scriptblock]::Create'],
  ['& §', 'within reach of a call operator'],
  ['$x = §; . $x', 'within reach of a call operator'],
  ['& ./bin/§', 'within reach of a call operator'],
])('%j is refused', (step, want) => {
  expect(() => load(step)).toThrow(want);
});

test.each([
  '& "C:\\Program Files\\tool.exe" § 2>&1',
  'powershell -File job.ps1 §',
  'pwsh -NoProfile -ExecutionPolicy Bypass -File job.ps1 §',
  "python -c 'import sys; print(sys.argv[1])' §",
  'Invoke-Expression $fixed',
  'Import-Module ActiveDirectory; Get-ADUser §',
  'docker start §',
  'tool --mode=start §',
])('%j is safe', (step) => {
  expect(() => load(step)).not.toThrow();
});

test.each(['\n', '${', '&x', 'pwsh ', 'x start ', 'ipmo '])('a long run of %j is read to its end', (piece) => {
  expect(compile(`echo §; ${piece.repeat(300_000)} -File x`).names).toEqual(['v']);
});

const check = (step, values) => powerShell.checkValues(compile(step), new Map(Object.entries(values)));

test.each([
  ['tool §', { v: 'say "hi"' }],
  ['tool §', { v: 'C:\\my folder\\' }],
  ['tool § ¶', { v: '--%', w: '%TOKEN%' }],
  ['tool §¶', { v: '--', w: '%' }],
  ['tool --§', { v: '%' }],
  ['tool "§%"', { v: '--' }],
])('%j cannot pass on %j', (step, values) => {
  expect(() => check(step, values)).toThrow('"v" cannot be passed on whole');
});

test.each([
  ['tool § ¶', { v: '--', w: '%' }],
  ['tool §%', { v: '50' }],
  ['tool §', { v: 'a --% b' }],
])('%j passes on %j', (step, values) => {
  expect(() => check(step, values)).not.toThrow();
});

test('the script reads its steps and variables from the environment', () => {
  const script = powerShell.script(compile('cd §', 'dir'), ['REGION']);
  expect(script).toContain('Set-Variable -Name REGION -Value ${env:REGION}');
  expect(script).toContain('foreach ($utcpIndex in 0..1)');
  expect(script).toContain('. ([ScriptBlock]::Create([Environment]::GetEnvironmentVariable("UTCP_STEP_$utcpIndex")))');
  expect(powerShell.launch().argv.slice(1)).toEqual([
    ...['-NoLogo', '-NoProfile', '-NonInteractive'],
    ...['-Command', 'Invoke-Expression $env:UTCP_SCRIPT'],
  ]);
});
