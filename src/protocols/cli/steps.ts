import { randomUUID } from 'node:crypto';
import { defaultInheritedNames } from '../../engine/process/environment.js';
import type { ProtocolContext } from '../../engine/protocol.js';
import type { JsonSchema } from '../../model/schema.js';
import { looksSecret } from '../../model/secret-names.js';
import type { JsonObject } from '../../model/values.js';
import { assignedInBash } from './bash/compile.js';
import { bash } from './bash/index.js';
import { assertSafeValues } from './hazards.js';
import { placeholderText, valueVariable } from './placeholders.js';
import { powerShell } from './powershell/index.js';
import type { Launch } from './run.js';
import type { CliTemplate } from './template.js';

export const shell = process.platform === 'win32' ? powerShell : bash;

const VARIABLE = /\$(\{?)(?:env:)?([A-Za-z]\w*)(\}?)/g;
const isOurs = (name: string) => /^(?:CMD_\d+_OUTPUT$|UTCP_(?:ARG|VALUE|STEP)_|UTCP_(?:SCRIPT|BOUNDARY)$)/.test(name);
const SET_BY_BASH = /^(?:BASH\w*|E?UID|HOSTNAME|IFS|LINENO|(?:OLD)?PWD|OPTARG|OSTYPE|PPID|RANDOM|REPLY|SECONDS)$/;

export const stepTexts = ({ commands = [] }: CliTemplate): string[] => commands.map((step) => step.command);

/** Each `$NAME` in the steps that may be one of the config's variables. */
const referencesIn = (steps: readonly string[], envVars: object) =>
  steps
    .flatMap((step) => [...step.matchAll(VARIABLE)])
    .map(([, open, name = '', close]) => ({
      name,
      isBraced: Boolean(open && close),
      hasOperator: Boolean(open && !close),
    }))
    .filter(({ name }) => !isOurs(name) && !Object.hasOwn(envVars, name));

/** The names that nothing but the config could set. Any other may be the shell's, or a word of awk or jq. */
export function variablesNeededBy(steps: readonly string[], envVars: object, inherited = defaultInheritedNames()) {
  const assigned = assignedInBash(steps);
  return referencesIn(steps, envVars)
    .filter(
      ({ name, isBraced, hasOperator }) =>
        name === name.toUpperCase() && (isBraced || (looksSecret(name) && !hasOperator)),
    )
    .map(({ name }) => name)
    .filter((name) => !assigned.has(name) && !inherited.includes(name) && !SET_BY_BASH.test(name));
}

async function resolveVariables(template: CliTemplate, context: ProtocolContext): Promise<Map<string, string>> {
  const resolved = new Map<string, string>();
  for (const name of new Set(referencesIn(stepTexts(template), template.env_vars).map((reference) => reference.name))) {
    const value = await context.variables.lookup(name, { shell: true });
    if (value !== undefined) resolved.set(name, value);
  }
  return resolved;
}

/** The shell that runs a template's steps, and the same as a script for a person to read. */
export async function prepareSteps(
  template: CliTemplate,
  args: JsonObject,
  inputs: JsonSchema,
  context: ProtocolContext,
): Promise<Launch & { describe(): string }> {
  const variable = await resolveVariables(template, context);
  const variables = [...variable.keys()];
  const compiled = shell.compile(stepTexts(template), variables);
  const argument = new Map(compiled.names.map((name) => [name, placeholderText(name, args, inputs)]));
  assertSafeValues(compiled.hazards, { argument, variable }, inputs);
  shell.checkValues?.(compiled, argument);

  const values = [...variable, ...[...argument.values()].map((text, index) => [valueVariable(index), text] as const)];
  const boundary = randomUUID();
  const texts = compiled.steps.map((step, index) => [`UTCP_STEP_${index}`, step] as const);
  return {
    ...shell.launch(),
    env: {
      ...Object.fromEntries([...values, ...texts]),
      UTCP_SCRIPT: shell.script(compiled, variables),
      UTCP_BOUNDARY: boundary,
    },
    boundary,
    describe: () =>
      [...values.map(([name, value]) => shell.assignment(name, context.redact(value))), ...compiled.steps].join('\n'),
  };
}
