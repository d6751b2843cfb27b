import { join } from 'node:path/win32';
import { numberPlaceholders } from '../placeholders.js';
import type { CompiledSteps, Shell } from '../shell.js';
import { checkValues, hazardsIn } from './checks.js';
import { SINGLE, withReferences } from './references.js';

function compile(written: readonly string[]): CompiledSteps {
  const { steps: numbered, names } = numberPlaceholders(written);
  const steps = numbered.map(withReferences);
  return { steps, names, hazards: hazardsIn(steps, names) };
}

/**
 * A failed step does not stop the script, unless it failed to change the folder. Warnings would go to standard output,
 * and the `do` keeps a step's `break` from ending our loop.
 */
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
    do {
      . ([ScriptBlock]::Create([Environment]::GetEnvironmentVariable("UTCP_STEP_$utcpIndex"))) 3>&1 4>&1 5>&1 |
        Where-Object { $_ -isnot [Management.Automation.InformationalRecord] -or [Console]::Error.WriteLine($_.Message) } |
        Out-String -Stream -Width 4096 | ForEach-Object { $utcpLines.Add($_); [Console]::Out.WriteLine($_) }
    } while ($false)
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
  checkValues,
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
