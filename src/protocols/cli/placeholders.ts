import { tooLarge, UtcpError } from '../../model/errors.js';
import { toText } from '../../model/json.js';
import { declaredArguments, type JsonSchema } from '../../model/schema.js';
import { type JsonObject, own, toArray } from '../../model/values.js';

export const PLACEHOLDER = /UTCP_ARG_([\p{L}\p{N}_.-]{1,200}?)_UTCP_(?:END|ARG)/gu;

/** Linux takes 128 KiB for one argument or variable, its name included. */
const MAX_VALUE_BYTES = 127 * 1024;

/** The variable that carries the value of a script's placeholder, by its number. */
export const valueVariable = (index: number): string => `UTCP_VALUE_${index}`;

/** A numbered placeholder. It is a plain word to a parser, which an argument's name may not be. */
export const SLOT = /UTCP_ARG_(\d+)_UTCP_END/g;

/** The steps with numbered placeholders, and the name of the argument that each number stands for. */
export function numberPlaceholders(steps: readonly string[]): { steps: string[]; names: string[] } {
  const names: string[] = [];
  const toSlot = (_placeholder: string, name: string) =>
    `UTCP_ARG_${names.includes(name) ? names.indexOf(name) : names.push(name) - 1}_UTCP_END`;
  return { steps: steps.map((step) => step.replace(PLACEHOLDER, toSlot)), names };
}

export function refuseSlotIn(text: string, where: string, hint: string): void {
  if (text.search(SLOT) < 0) return;
  throw new UtcpError('INVALID_TEMPLATE', `A placeholder cannot stand ${where}.`, { hint });
}

export const invalidArgument = (name: string, fault: string, hint?: string): UtcpError =>
  new UtcpError('INVALID_ARGUMENTS', `The argument "${name}" ${fault}.`, { hint });

/** A value as the text that a process can receive. */
export function passable(name: string, value: unknown): string {
  const text = toText(value);
  if (text.includes('\0')) {
    throw invalidArgument(name, 'holds a NUL character, which no command can receive', 'Take it out.');
  }
  if (Buffer.byteLength(text) > MAX_VALUE_BYTES) {
    throw tooLarge(`The argument "${name}"`, MAX_VALUE_BYTES, 'Send it in smaller parts.');
  }
  return text;
}

/** What a placeholder stands for: the argument, else its default, else nothing where it is optional. */
export function placeholderText(name: string, args: JsonObject, inputs: JsonSchema): string {
  const given = own(args, name);
  if (given !== undefined && given !== null) return passable(name, given);
  const schema = declaredArguments(inputs).get(name);
  const isRequired = !schema || toArray(inputs.required).includes(name);
  if (isRequired && given === null) return 'null';
  if (isRequired && schema?.default === undefined) {
    throw invalidArgument(name, 'is missing', 'The command has a place for it, so give it a value.');
  }
  return passable(name, schema?.default ?? '');
}
