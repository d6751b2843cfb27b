import type { Hazard } from '../hazards.js';
import { invalidArgument, valueVariable } from '../placeholders.js';
import type { CompiledSteps } from '../shell.js';

/** Without a parser, values cannot be followed through a script. So any of these makes all its arguments code. */
const EVALUATORS = new RegExp(
  [
    String.raw`(?<![\w$./-])(?:iex|Invoke-Expression|Add-Type|Start-Process|saps|Invoke-Item|Set-Alias|New-Alias)(?![\w-])`,
    // Aliases of those, which are common words anywhere but at the start of a command.
    String.raw`\b(?:start|ii|sal|nal)(?=\s)(?<=(?:^|[;{(|\n]|=[ \t])[ \t]*\w+)`,
    String.raw`(?<![\w$./-])(?:Import-Module|ipmo)(?=\s[^;|\n]{0,200}\$)`,
    String.raw`(?<![\w$.-])(?:cmd|wsl|ssh)(?:\.exe)?\s`,
    String.raw`(?<![\w$.-])(?:powershell|pwsh)(?:\.exe)?\s(?!\s*(?:-(?:No\w+|ExecutionPolicy\s+\w+)\s+){0,8}-File\s)`,
    String.raw`(?<![\w$.-])(?:bash|sh|python\d?|py|node|perl|ruby)(?:\.exe)?\s+-\w*[ce]\s+(?!'[^']*'(?:\s|$))`,
    String.raw`ScriptBlock\]::Create|\.(?:InvokeScript|NewScriptBlock|ExpandString|AddScript)\b`,
  ].join('|'),
  'i',
);
/** `&` or `.` before a name that is not fixed. The dot is sought first, so that blank lines are not read again and again. */
const COMPUTED_PROGRAM = /(?:(?<![&>])&|\.(?=\s)(?<=(?:^|[;{(|=])\s*\.))\s*(?:[$(]|"[^"\n]*\$|[^\s"'&]+"\$)/m;

export function hazardsIn(steps: readonly string[], names: readonly string[]): Hazard[] {
  const evaluator = EVALUATORS.exec(steps.join('\n'))?.[0].trim();
  const risks: Pick<Hazard, 'use' | 'effect'>[] = [];
  if (evaluator) risks.push({ use: 'code', effect: `within reach of ${evaluator}` });
  if (steps.some((step) => COMPUTED_PROGRAM.test(step))) {
    risks.push({ use: 'program', effect: 'within reach of a call operator' });
  }
  return names.flatMap((name) => risks.map((risk): Hazard => ({ ...risk, source: 'argument', name })));
}

/** References that stand side by side, with what could make them `--%`. */
const JOINED_REFERENCES = /[-%"]{0,8}(?:\$\{env:\w+\}[-%"]{0,8}){1,8}/g;

export function checkValues({ steps, names }: CompiledSteps, values: ReadonlyMap<string, string>): void {
  const refuse = (name: string, hint: string) =>
    invalidArgument(name, 'cannot be passed on whole by Windows PowerShell', hint);
  const byVariable = new Map(names.map((name, index) => [valueVariable(index), values.get(name)]));
  const filled = (text: string) =>
    text.replaceAll('"', '').replace(/\$\{env:(\w+)\}/g, (_, variable: string) => byVariable.get(variable) ?? '');
  // Even in quotes, that word has the words after it split, and `%NAME%` in them replaced.
  const stops = (steps.join('\n').match(JOINED_REFERENCES) ?? []).filter((text) => filled(text) === '--%').join();
  for (const [index, name] of names.entries()) {
    const text = values.get(name) ?? '';
    // A program's command line is built without escaping these, so they would end the argument.
    if (text.includes('"') || (text.endsWith('\\') && /\s/.test(text))) {
      throw refuse(name, 'Leave out double quotes, and a final backslash after a space.');
    }
    if (text === '--%' || stops.includes(`:${valueVariable(index)}}`)) {
      throw refuse(name, 'Send a value that does not make the word "--%".');
    }
  }
}
