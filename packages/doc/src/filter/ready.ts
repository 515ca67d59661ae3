// Makes a filter with `$expr` ready for one run.
import { type FilterNode, allOf, anyOf, not } from './tree.js';

/**
 * Gives its variables their values, and puts what can throw after all that cannot. An expression then meets the same
 * documents whether or not an index settles the other parts.
 */
export function readyToRun(node: FilterNode): FilterNode {
  return mayThrow(node) ? ordered(resolved(node)) : node;
}

export function mayThrow(node: FilterNode): boolean {
  if (node.kind === 'condition') return false;
  if (node.kind === 'expression') return node.comparison === undefined;
  return node.kind === 'not' ? mayThrow(node.child) : node.children.some(mayThrow);
}

function resolved(node: FilterNode): FilterNode {
  if (node.kind === 'condition') return node;
  if (node.kind === 'expression') return node.resolved?.() ?? node;
  if (node.kind === 'not') return not(resolved(node.child));
  const children = node.children.map(resolved);
  if (children.every((child, i) => child === node.children[i])) return node;
  return node.kind === 'and' ? allOf(children) : anyOf(children);
}

function ordered(node: FilterNode): FilterNode {
  if (node.kind === 'condition' || node.kind === 'expression' || !mayThrow(node)) return node;
  if (node.kind === 'not') return not(ordered(node.child));
  const children = node.children.map(ordered);
  if (node.kind === 'or') return { kind: 'or', children };
  return { kind: 'and', children: [...children.filter((child) => !mayThrow(child)), ...children.filter(mayThrow)] };
}
