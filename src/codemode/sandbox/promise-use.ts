import type { AnyNode, Identifier } from 'acorn';
import { fullAncestor } from 'acorn-walk';
import { remember } from '../../model/remember.js';

const COMBINATORS = ['all', 'allSettled', 'any', 'race'];
const FUNCTIONS = ['ArrowFunctionExpression', 'FunctionExpression', 'FunctionDeclaration'];
export const PROMISE_METHODS = ['then', 'catch', 'finally'];

/** The `x` of `x.name`, where `name` is one of `names`. */
export function objectOf(node: AnyNode | undefined, names: readonly string[]): AnyNode | undefined {
  if (node?.type !== 'MemberExpression' || node.computed || node.property.type !== 'Identifier') return undefined;
  return names.includes(node.property.name) ? node.object : undefined;
}

/**
 * Tells from a script's syntax which values it treats as promises. In doubt the answer is no: a call that blocks gives
 * the right value under `await` too, and only loses its chance to run beside others.
 */
export class PromiseUse {
  readonly nodes: AnyNode[] = [];
  private readonly parents = new Map<AnyNode, AnyNode | undefined>();
  /** By name, whatever the scope: two variables of one name count as promises only if both are. */
  private readonly reads = new Map<string, Identifier[]>();
  private readonly verdicts = new Map<string, boolean>();

  constructor(program: AnyNode) {
    fullAncestor(program, (visited, _state, ancestors) => {
      const node = visited as AnyNode;
      const parent = ancestors.at(-2) as AnyNode | undefined;
      if (this.parents.has(node)) return;
      this.parents.set(node, parent);
      this.nodes.push(node);
      const isDeclared = parent && 'id' in parent && parent.id === node;
      if (node.type === 'Identifier' && !isDeclared) remember(this.reads, node.name, () => []).push(node);
    });
  }

  parentOf(node: AnyNode | undefined): AnyNode | undefined {
    return node && this.parents.get(node);
  }

  isPromise(node: AnyNode): boolean {
    const parent = this.parentOf(node);
    switch (parent?.type) {
      case 'AwaitExpression':
        return true;
      case 'MemberExpression':
        return objectOf(parent, PROMISE_METHODS) === node && this.parentOf(parent)?.type === 'CallExpression';
      case 'ConditionalExpression':
        return parent.test !== node && this.isPromise(parent);
      case 'ArrayExpression':
        return this.isPromiseList(parent);
      case 'CallExpression': {
        const list = objectOf(parent.callee, ['push']);
        return list?.type === 'Identifier' && this.isListVariable(list.name);
      }
      case 'VariableDeclarator':
        return parent.id.type === 'Identifier' && this.everyRead('one', parent.id.name, (read) => this.isPromise(read));
      case 'ArrowFunctionExpression':
      case 'ReturnStatement':
        return this.returnsPromise(parent);
      default:
        return false;
    }
  }

  /** Whether the function around a `return` hands its value on as a promise. */
  private returnsPromise(from: AnyNode): boolean {
    let owner: AnyNode | undefined = from;
    while (owner && !FUNCTIONS.includes(owner.type)) {
      // A promise that is returned would escape the `catch` that its author expects to see the failure.
      if (owner.type === 'TryStatement') return false;
      owner = this.parentOf(owner);
    }
    if (!owner || !('async' in owner) || owner.generator) return false;
    return owner.async || this.isPromiseMaker(owner);
  }

  /** Whether a plain function, or a name for one, stands only where what it returns is treated as a promise. */
  private isPromiseMaker(node: AnyNode): boolean {
    const parent = this.parentOf(node);
    const named = node.type === 'FunctionDeclaration' ? node : parent?.type === 'VariableDeclarator' && parent;
    if (named) {
      return (
        named.id?.type === 'Identifier' && this.everyRead('maker', named.id.name, (read) => this.isPromiseMaker(read))
      );
    }
    if (parent?.type !== 'CallExpression') return false;
    if (parent.callee === node) return this.isPromise(parent);
    if (objectOf(parent.callee, PROMISE_METHODS)) return true;
    return objectOf(parent.callee, ['map', 'from']) !== undefined && this.isPromiseList(parent);
  }

  private isPromiseList(node: AnyNode): boolean {
    const parent = this.parentOf(node);
    switch (parent?.type) {
      case 'CallExpression': {
        const owner = objectOf(parent.callee, COMBINATORS);
        return owner?.type === 'Identifier' && owner.name === 'Promise';
      }
      case 'SpreadElement': {
        const list = this.parentOf(parent);
        return list?.type === 'ArrayExpression' && this.isPromiseList(list);
      }
      case 'VariableDeclarator':
        return parent.id.type === 'Identifier' && this.isListVariable(parent.id.name);
      default:
        return false;
    }
  }

  private isListVariable(name: string): boolean {
    return this.everyRead(
      'list',
      name,
      (read) => this.isPromiseList(read),
      (read) => objectOf(this.parentOf(read), ['push', 'length']) === read,
    );
  }

  private everyRead(
    kind: string,
    name: string,
    test: (read: AnyNode) => boolean,
    isNeutral = (_read: AnyNode) => false,
  ) {
    const key = `${kind} ${name}`;
    if (!this.verdicts.has(key)) {
      // Set first, for variables that are defined by each other.
      this.verdicts.set(key, false);
      const reads = (this.reads.get(name) ?? []).filter((read) => !isNeutral(read));
      this.verdicts.set(key, reads.length > 0 && reads.every(test));
    }
    return this.verdicts.get(key) === true;
  }
}
