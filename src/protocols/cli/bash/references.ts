import type { Command, HereDoc, ParameterExpansionPart, SyntaxNode } from 'unbash';
import { refuseSlotIn, SLOT, valueVariable } from '../placeholders.js';
import { textOf } from './assignments.js';
import { isShell, rolesOf } from './programs.js';
import { childrenOf, isBackticks, Source } from './source.js';

/** `double` also stands for here-documents and arithmetic, where a reference is one value without quotes too. */
type Quoting = 'bare' | 'double' | 'single' | 'ansi';

interface Place {
  source: Source;
  quoting: Quoting;
  /** The config's variables to fill in where bash would not: in single quotes and quoted here-documents. */
  variables: ReadonlySet<string>;
}

const TOKEN = new RegExp(String.raw`(\\*)${SLOT.source}|\$\{(\w+)\}|\$(?!UTCP_ARG_)(\w+)`, 'g');
const HEREDOC_END = 'UTCP_END_OF_TEXT';

const SPLICES: Record<Quoting, [before: string, after: string]> = {
  bare: ['"', '"'],
  double: ['', ''],
  single: [`'"`, `"'`],
  ansi: [`'"`, `"$'`],
};

const refuseSlotInName = (name: string) =>
  refuseSlotIn(
    name,
    "in a variable's name",
    'Write the placeholder without "$" or braces, and only as a value. For a dollar sign before it, write "\\$".',
  );

function fill(text: string, { quoting, variables }: Place): string {
  const [before, after] = SPLICES[quoting];
  return text.replace(TOKEN, (token, backslashes: string, slot?: string, braced?: string, bare?: string) => {
    if (slot === undefined) {
      const name = braced ?? bare ?? '';
      return before.startsWith("'") && variables.has(name) ? `${before}\${${name}}${after}` : token;
    }
    // An unpaired backslash would escape the start of the reference. Outside quotes it stood for nothing.
    let escapes = backslashes;
    if (escapes.length % 2 === 1 && quoting !== 'single')
      escapes = quoting === 'bare' ? escapes.slice(1) : `${escapes}\\`;
    return `${escapes}${before}\${${valueVariable(Number(slot))}}${after}`;
  });
}

function fillNode(node: SyntaxNode, place: Place): void {
  place.source.replace(node.pos, node.end, fill(place.source.textOf(node), place));
}

/** Nothing expands in a quoted here-document, so it becomes an unquoted one in which all else is escaped. */
function unquoteHereDoc({ delimiter, body, closing }: HereDoc, { source, variables }: Place): void {
  let isFilled = false;
  const text = body.text.replace(
    new RegExp(String.raw`${SLOT.source}|\$\{(\w+)\}|\$(?!UTCP_ARG_)(\w+)|[\\$\x60]`, 'g'),
    (token, slot?: string, braced?: string, bare?: string) => {
      const name = slot === undefined ? (braced ?? bare ?? '') : valueVariable(Number(slot));
      if (slot === undefined && !variables.has(name)) return `\\${token}`;
      isFilled = true;
      return `\${${name}}`;
    },
  );
  if (!isFilled || !delimiter) return;
  source.replace(delimiter.pos, delimiter.end, HEREDOC_END);
  source.replace(body.pos, body.end, text);
  if (closing) source.replace(closing.pos, closing.end, HEREDOC_END);
}

function visitExpansion(node: ParameterExpansionPart, place: Place): void {
  const { index, operation } = node;
  refuseSlotInName(operation?.type === 'Unknown' ? node.text : node.parameter);
  if (index) visit(index, { ...place, quoting: 'double' });
  for (const operand of operation ? childrenOf(operation) : []) {
    const isReplacement = operation?.type === 'Replace' && operand === operation.replacement;
    // A pattern needs quotes of its own even inside double quotes, where bash 3.2 would keep those of a replacement.
    const isText = operation?.type === 'Default' || isReplacement;
    visit(operand, { ...place, quoting: operation?.type === 'Slice' ? 'double' : isText ? place.quoting : 'bare' });
  }
}

/** A shell that the command starts reads variables from its environment, so none is filled into its code. */
function runsShellCode({ name, args }: Command): boolean {
  const { runner } = rolesOf([name?.value ?? '', ...args.map(textOf)]);
  return isShell(runner) || runner === 'eval' || runner === 'trap';
}

function quotingInside(node: SyntaxNode, outer: Quoting): Quoting {
  if (node.type === 'Script' || node.type === 'CompoundList') return 'bare';
  const isQuoted = ['DoubleQuoted', 'LocaleString', 'HereDocBody'].includes(node.type);
  return isQuoted || node.type.startsWith('Arithmetic') ? 'double' : outer;
}

function visit(node: SyntaxNode, outer: Place): void {
  let place = { ...outer, quoting: quotingInside(node, outer.quoting) };
  switch (node.type) {
    case 'Script':
      if (node.errors?.[0]) {
        refuseSlotIn(place.source.text, `in a step with a syntax error (${node.errors[0].message})`, 'Mend the step.');
      }
      break;
    case 'SingleQuoted':
    case 'AnsiCQuoted':
      if (place.quoting === 'bare')
        fillNode(node, { ...place, quoting: node.type === 'SingleQuoted' ? 'single' : 'ansi' });
      else refuseSlotIn(node.text, 'in single quotes inside this expansion', 'Take those quotes away.');
      return;
    case 'ParameterExpansion':
      visitExpansion(node, place);
      return;
    case 'SimpleExpansion':
      refuseSlotInName(node.text);
      return;
    case 'Assignment':
      refuseSlotInName(node.name);
      if (node.index) visit(node.index, { ...place, quoting: 'double' });
      visit(node.value, place);
      return;
    case 'BraceExpansion':
      if (/^[^,]*\.\.[^,]*$/.test(node.text))
        refuseSlotIn(node.text, 'in a {a..b} range', 'Use seq, or a for (( )) loop.');
      break;
    case 'HereDoc':
      refuseSlotIn(node.delimiter?.text ?? '', "in a here-document's end mark", 'Use a fixed word.');
      if (!node.delimiter?.quoted) break;
      unquoteHereDoc(node, place);
      return;
    case 'Command':
      if (place.variables.size > 0 && runsShellCode(node)) place = { ...place, variables: new Set() };
      break;
  }
  if (isBackticks(node)) {
    const source = place.source.inside(node);
    visit(source.script, { ...place, source });
    return;
  }
  const children = childrenOf(node);
  for (const child of children) visit(child, place);
  if (children.length === 0 && /Word|Literal|Glob|BraceExpansion|HereDocBody/.test(node.type)) fillNode(node, place);
}

/** A step in which each numbered placeholder has become a reference to its variable, quoted for where it stands. */
export function withReferences(step: string, variables: ReadonlySet<string>): string {
  const source = new Source(step);
  visit(source.script, { source, quoting: 'bare', variables });
  return source.edited();
}
