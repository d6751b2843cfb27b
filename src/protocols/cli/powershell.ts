import { join } from 'node:path/win32';
import type { Hazard } from './hazards.js';
import { invalidArgument, numberPlaceholders, refuseSlotIn, SLOT, valueVariable } from './placeholders.js';
import type { CompiledSteps, Shell } from './shell.js';

// PowerShell takes typographic quotes for plain ones.
const SINGLE = "['\u2018-\u201b]";
const DOUBLE = '["\u201c-\u201e]';
const sticky = (pattern: string) => new RegExp(pattern, 'y');

const COMMENT = /<#[\s\S]*?(?:#>|$)|(?<![^\s;|&(){}])#.*/y;
const LITERAL_TEXT = sticky(
  String.raw`@${SINGLE}[ \t]*\r?\n[\s\S]*?(?:(?<=\n)${SINGLE}@|$)|${SINGLE}[\s\S]*?(?:${SINGLE}|$)|--%[^\n|]*`,
);
const HERE_STRING_START = sticky(String.raw`@${DOUBLE}[ \t]*\r?\n`);
const HERE_STRING_END = sticky(String.raw`(?<=\n)${DOUBLE}@`);
const QUOTE = sticky(DOUBLE);
const VARIABLE = /\$\{[^}]*\}?|\$(?:\w+:)?\w+/y;
const ESCAPE = /`(?!UTCP_ARG_)[\s\S]/y;
const QUOTED_SLOT = sticky(`\`?${SLOT.source}`);
/** The text after a bare placeholder goes inside its quotes, where `.txt` is no property and starts no new word. */
const BARE_SLOT = sticky(String.raw`\x60?${SLOT.source}[\w./\\:=@%+~*?-]*`);

/** Without a parser, values cannot be followed through a script. So any of these makes all its arguments code. */
const EVALUATORS = new RegExp(
  [
    String.raw`(?<![\w$./-])(?:iex|Invoke-Expression|Add-Type|Start-Process|saps|Invoke-Item|Set-Alias|New-Alias)(?![\w-])`,
    String.raw`(?<![\w$.-])(?:cmd|wsl|ssh)(?:\.exe)?\s`,
    String.raw`(?<![\w$.-])(?:powershell|pwsh)(?:\.exe)?\s(?!\s*(?:-(?:No\w+|ExecutionPolicy\s+\w+)\s+){0,8}-File\s)`,
    String.raw`(?<![\w$.-])(?:bash|sh|python\d?|py|node|perl|ruby)(?:\.exe)?\s+-\w*[ce]\s+(?!'[^']*'(?:\s|$))`,
    String.raw`ScriptBlock\]::Create|\.(?:InvokeScript|NewScriptBlock|ExpandString|AddScript)\b`,
  ].join('|'),
  'i',
);
/** `&` or `.` before a name that is not fixed. The dot is sought first, so that blank lines are not read again and again. */
const COMPUTED_PROGRAM = /(?:(?<![&>])&|\.(?=\s)(?<=(?:^|[;{(|=])\s*\.))\s*(?:[$(]|"[^"\n]*\$|[^\s"'&]+"\$)/m;

const references = (text: string) =>
  text.replace(SLOT, (_, index: string) => `\${env:${valueVariable(Number(index))}}`);

/** Replaces each numbered placeholder with a reference, quoted for where it stands. */
function withReferences(step: string): string {
  const open: ('code' | 'string' | 'here-string')[] = [];
  let [at, result] = [0, ''];
  const take = (pattern: RegExp, change = (text: string) => text): boolean => {
    pattern.lastIndex = at;
    const text = pattern.exec(step)?.[0];
    if (text === undefined) return false;
    [at, result] = [at + text.length, result + change(text)];
    return true;
  };
  const without = (where: string, hint: string) => (text: string) => {
    refuseSlotIn(text, where, hint);
    return text;
  };
  const literal = without('in single quotes, or after --%, in PowerShell', 'Put it in double quotes, or in none.');
  const variable = without("in a variable's name", 'Write the placeholder without "$" or braces.');

  while (at < step.length) {
    const inside = open.at(-1) ?? 'code';
    if (take(ESCAPE) || take(VARIABLE, variable)) continue;
    if (inside !== 'code') {
      if (take(/\$\(/y)) open.push('code');
      else if (take(inside === 'string' ? QUOTE : HERE_STRING_END)) open.pop();
      else if (!take(QUOTED_SLOT, (text) => references(text.replace('`', '')))) take(/[\s\S]/y);
    } else if (take(COMMENT) || take(LITERAL_TEXT, literal)) continue;
    else if (take(HERE_STRING_START)) open.push('here-string');
    else if (take(QUOTE)) open.push('string');
    else if (take(/\(/y)) open.push('code');
    else if (take(/\)/y)) open.pop();
    else if (!take(BARE_SLOT, (text) => `"${references(text.replace('`', ''))}"`)) take(/[\s\S]/y);
  }
  if (open.length > 0) refuseSlotIn(step, 'in a step with an unclosed quote or bracket', 'Mend the step.');
  return result;
}

function compile(written: readonly string[]): CompiledSteps {
  const { steps: numbered, names } = numberPlaceholders(written);
  const steps = numbered.map(withReferences);
  const evaluator = EVALUATORS.exec(steps.join('\n'))?.[0].trim();
  const risks: Pick<Hazard, 'use' | 'effect'>[] = [];
  if (evaluator) risks.push({ use: 'code', effect: `within reach of ${evaluator}` });
  if (steps.some((step) => COMPUTED_PROGRAM.test(step))) {
    risks.push({ use: 'program', effect: 'within reach of a call operator' });
  }
  const hazards = names.flatMap((name) => risks.map((risk): Hazard => ({ ...risk, source: 'argument', name })));
  return { steps, names, hazards };
}

/** A failed step does not stop the script, unless it failed to change the folder. */
const script = ({ steps }: CompiledSteps, variables: readonly string[]) => `
$ErrorActionPreference = 'Stop'
$ProgressPreference = 'SilentlyContinue'
$OutputEncoding = [Console]::OutputEncoding = New-Object Text.UTF8Encoding $false
${variables.map((name) => `Set-Variable -Name ${name} -Value \${env:${name}} -ErrorAction Ignore`).join('\n')}
foreach ($utcpIndex in 0..${steps.length - 1}) {
  $global:LASTEXITCODE = 0
  $utcpLines = New-Object Collections.Generic.List[string]
  $utcpIsLast = $utcpIndex -eq ${steps.length - 1}
  try {
    . ([ScriptBlock]::Create([Environment]::GetEnvironmentVariable("UTCP_STEP_$utcpIndex"))) |
      Out-String -Stream -Width 4096 | ForEach-Object { $utcpLines.Add($_); [Console]::Out.WriteLine($_) }
    $utcpStatus = $LASTEXITCODE
  } catch {
    [Console]::Error.WriteLine($_.ToString())
    $utcpStatus = 1
    if ($_.CategoryInfo.Activity -in 'Set-Location', 'Push-Location') { $utcpIsLast = $true }
  }
  Set-Variable -Name "CMD_$($utcpIndex)_OUTPUT" -Value ($utcpLines -join "\`n")
  $utcpMark = "$([char]30)$env:UTCP_BOUNDARY$(if ($utcpIsLast) { 'end' } else { 'step' }) $utcpStatus"
  [Console]::Out.WriteLine($utcpMark)
  [Console]::Error.WriteLine($utcpMark)
  if ($utcpIsLast) { break }
}`;

export const powerShell: Shell = {
  compile,
  // Windows PowerShell builds a program's command line without escaping these, so they would end the argument.
  checkValue(name, text) {
    if (!text.includes('"') && !(text.endsWith('\\') && /\s/.test(text))) return;
    throw invalidArgument(
      name,
      'cannot be passed on whole by Windows PowerShell',
      'Leave out double quotes, and a final backslash after a space.',
    );
  },
  script,
  launch: () => ({
    argv: [
      join(process.env.SystemRoot ?? 'C:\\Windows', 'System32\\WindowsPowerShell\\v1.0\\powershell.exe'),
      ...['-NoLogo', '-NoProfile', '-NonInteractive', '-Command', 'Invoke-Expression $env:UTCP_SCRIPT'],
    ],
    input: '',
  }),
  assignment: (name, value) => `$env:${name} = '${value.replace(new RegExp(SINGLE, 'g'), '$&$&')}'`,
};
