import jmespath from 'jmespath';

/** A node of the library's syntax tree. A slice's children are numbers. */
interface Expression {
  type?: string;
  name?: string;
  value?: unknown;
  children?: (Expression | null)[];
}

const { compile } = jmespath as unknown as { compile(query: string): Expression };
const CHAINS = ['Subexpression', 'IndexExpression', 'Projection', 'ValueProjection', 'Pipe', 'Flatten'];

const childrenOf = ({ children = [] }: Expression): Expression[] =>
  children.flatMap((child) =>
    child?.type === 'KeyValuePair' ? [child.value as Expression] : child?.type ? [child] : [],
  );

/** The one field of its input that an expression reads, where that is plain to see. */
function fieldRead(node: Expression | undefined): string | undefined {
  if (node?.type === 'Field') return node.name;
  const [first, ...others] = node ? childrenOf(node) : [];
  return first && (others.length === 0 || CHAINS.includes(node?.type ?? '')) ? fieldRead(first) : undefined;
}

function growthOfFunction({ name }: Expression, args: Expression[]): number {
  // A separator from the result itself may be as long as the result, and stands between all items.
  if (name === 'join' && args[0]?.type !== 'Literal') return Number.POSITIVE_INFINITY;
  const copied = name === 'contains' ? args.filter(({ type }) => type !== 'Literal') : args;
  // Printing JSON as a string doubles its backslashes.
  return copied.reduce((product, arg) => product * growth(arg), name === 'to_string' ? 2 : 1);
}

/** The members of a new list or object that read different fields share their input between them. */
function growthOfMembers(members: Expression[]): number {
  const byField = new Map<string | undefined, number>();
  for (const member of members) byField.set(fieldRead(member), (byField.get(fieldRead(member)) ?? 0) + growth(member));
  const ofWhole = byField.get(undefined) ?? 0;
  byField.delete(undefined);
  return ofWhole + Math.max(0, ...byField.values());
}

/** By how many times an expression can multiply its input. Each `[@, @]` doubles it, and no timer stops that in time. */
function growth(node: Expression): number {
  const { type = '', value } = node;
  if (type === 'Literal') return typeof value === 'object' ? JSON.stringify(value).length : 1;
  if (type === 'Function') return growthOfFunction(node, childrenOf(node));
  if (type.startsWith('Multi')) return growthOfMembers(childrenOf(node));
  const [first = 1, second = 1, third = 1] = childrenOf(node).map(growth);
  if (type === 'FilterProjection') return first * Math.max(second, third);
  return CHAINS.includes(type) ? first * second : Math.max(first, second);
}

/** The length of the literals and keys in an expression, which a projection writes once for each item. */
function ownText(node: Expression): number {
  if (node.type === 'Literal') return JSON.stringify(node.value).length;
  if (node.type === 'KeyValuePair') return (node.name?.length ?? 0) + ownText(node.value as Expression);
  return (node.children ?? []).reduce((sum, child) => sum + (child?.type ? ownText(child) : 0), 0);
}

function countValues(json: string): number {
  let count = 1;
  for (let at = json.indexOf(','); at >= 0; at = json.indexOf(',', at + 1)) count++;
  return count;
}

/** Roughly the most text that a query can make of `json`. Throws for one that is not JMESPath. */
export function greatestSize(query: string, json: string): number {
  const expression = compile(query);
  return growth(expression) * (json.length + ownText(expression) * countValues(json));
}
