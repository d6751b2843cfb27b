import { UtcpError } from '../../model/errors.js';
import { toText } from '../../model/json.js';
import { declaredArguments, type JsonSchema } from '../../model/schema.js';
import { toArray } from '../../model/values.js';
import { invalidArgument } from './placeholders.js';

/**
 * What a shell would make of a value, other than data.
 * - `code`: text that is run.
 * - `program`: the choice of what is run.
 * - `name`: a variable's name, whose subscript is evaluated.
 * - `number`: arithmetic.
 * - `option`: a word of `test` or `printf`, where `-v` would make the next word a name.
 * - `flag`: a word that an interpreter reads as an option, which could be more code.
 * - `path`: a redirection's target, where `/dev/tcp` would open a connection.
 */
export type Use = 'code' | 'program' | 'name' | 'number' | 'option' | 'flag' | 'path';

/** A place where an argument or a variable would be more than data. */
export interface Hazard {
  use: Use;
  /** Completes "… would be", as in "run as code by eval". */
  effect: string;
  source: 'argument' | 'variable';
  name: string;
}

const REWRITES: Partial<Record<Use, string>> = {
  code: `Run the command directly, or keep the code fixed and pass the value after it, as in: sh -c 'ls -- "$1"' sh UTCP_ARG_path_UTCP_END.`,
  program: 'Write the program out and make one tool for each.',
  name: "Write the variable's name out, and use the placeholder only as its value.",
};

/** The test for an argument whose schema leaves a model no free text: an `enum`, a number or a boolean. */
function closedValues(schema: JsonSchema | undefined): ((text: string) => boolean) | undefined {
  const choices = schema?.const === undefined ? schema?.enum : [schema.const];
  if (Array.isArray(choices)) {
    return (text) => text === '' || [...choices, schema?.default].some((choice) => toText(choice) === text);
  }
  const types = toArray(schema?.type);
  const isScalar = types.length > 0 && types.every((type) => /^(?:integer|number|boolean|null)$/.test(String(type)));
  return isScalar ? (text) => /^(?:-?[\d.]+(?:e[+-]?\d+)?|true|false|null|)$/i.test(text) : undefined;
}

/** Throws for a tool that no check of its arguments could make safe. */
export function assertSafeTool(hazards: readonly Hazard[], inputs: JsonSchema): void {
  for (const { use, effect, source, name } of hazards) {
    if (source !== 'argument' || !REWRITES[use] || closedValues(declaredArguments(inputs).get(name))) continue;
    throw new UtcpError('INVALID_TEMPLATE', `The command is unsafe: the argument "${name}" would be ${effect}.`, {
      hint: `${REWRITES[use]} An argument that is a number, a boolean or an "enum" may stay where it is.`,
    });
  }
}

const RULES: Partial<Record<Use, { broken: RegExp; fault: string }>> = {
  number: { broken: /^(?!-?\d+$)./s, fault: 'must be a whole number' },
  option: { broken: /(?:^|\s)-v/, fault: 'must not hold a word that starts with "-v"' },
  flag: { broken: /^-/, fault: 'must not start with a dash' },
  path: { broken: /(?:^|\/)dev\/(?:tcp|udp)(?:\/|$)/, fault: 'must not name /dev/tcp or /dev/udp' },
};

/** Throws for a value of an argument that would be more than data. */
export function checkArgument({ use, effect, name }: Hazard, text: string, inputs: JsonSchema): void {
  const rule = RULES[use];
  if (rule ? !rule.broken.test(text) : closedValues(declaredArguments(inputs).get(name))?.(text)) return;
  throw invalidArgument(name, `${rule?.fault ?? 'must fit its schema exactly'}, because it would be ${effect}`);
}

const PLAIN_WORDS = /^[\p{L}\p{N}_@%+=:,./~ -]*$/u;

/** The user sets variables, so one may choose a program or a file. It must still add no syntax. */
function checkVariable({ use, effect, name }: Hazard, text: string): void {
  if (!['code', 'name', 'number'].includes(use) || PLAIN_WORDS.test(text)) return;
  throw new UtcpError('INVALID_TEMPLATE', `The variable ${name} holds punctuation, and would be ${effect}.`, {
    hint: `Let the inner program read it from its environment, as in: sh -c 'echo "$${name}"'.`,
  });
}

/** Throws for a value that would be more than data. */
export function assertSafeValues(
  hazards: readonly Hazard[],
  values: Record<Hazard['source'], ReadonlyMap<string, string>>,
  inputs: JsonSchema,
): void {
  assertSafeTool(hazards, inputs);
  for (const hazard of hazards) {
    const text = values[hazard.source].get(hazard.name) ?? '';
    if (hazard.source === 'argument') checkArgument(hazard, text, inputs);
    else checkVariable(hazard, text);
  }
}
