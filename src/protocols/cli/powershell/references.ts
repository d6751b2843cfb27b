import { refuseSlotIn, SLOT, valueVariable } from '../placeholders.js';

// PowerShell takes typographic quotes for plain ones.
export const SINGLE = "['\u2018-\u201b]";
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
const BARE_SLOT = sticky(String.raw`\x60?${SLOT.source}(?:[\w./\\:=@%+~*?-]|\x60(?=UTCP_ARG_))*`);
/** Its own quotes and that one would read as a quote inside the value. */
const SLOT_AT_QUOTE = sticky(`(?<=${DOUBLE})${BARE_SLOT.source}|${BARE_SLOT.source}${DOUBLE}`);

const references = (text: string) =>
  text.replace(SLOT, (_, index: string) => `\${env:${valueVariable(Number(index))}}`);

/** Replaces each numbered placeholder with a reference, quoted for where it stands. */
export function withReferences(step: string): string {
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
  const atQuote = without('next to a double quote, in PowerShell', 'Put it inside the quotes.');

  while (at < step.length) {
    const inside = open.at(-1) ?? 'code';
    if (take(ESCAPE) || take(VARIABLE, variable)) continue;
    if (inside !== 'code') {
      if (take(/\$\(/y)) open.push('code');
      else if (take(inside === 'string' ? QUOTE : HERE_STRING_END)) open.pop();
      else if (!take(QUOTED_SLOT, (text) => references(text.replace('`', '')))) take(/[\s\S]/y);
    } else if (take(COMMENT) || take(LITERAL_TEXT, literal) || take(SLOT_AT_QUOTE, atQuote)) continue;
    else if (take(HERE_STRING_START)) open.push('here-string');
    else if (take(QUOTE)) open.push('string');
    else if (take(/\(/y)) open.push('code');
    else if (take(/\)/y)) open.pop();
    else if (!take(BARE_SLOT, (text) => `"${references(text.replaceAll('`', ''))}"`)) take(/[\s\S]/y);
  }
  if (open.length > 0) refuseSlotIn(step, 'in a step with an unclosed quote or bracket', 'Mend the step.');
  return result;
}
