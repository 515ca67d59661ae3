import { kindOf } from '../codec/encoder.js';
import { PathTree } from '../codec/path-tree.js';
import type { Fields, Value } from '../value/value.js';
import { fieldOf, isFields, parsePath } from '../value/path.js';
import type { FieldValues } from '../filter/predicate.js';
import { invalidQuery } from '../value/invalid-query.js';

/** Field names, each with the part of it that is meant. Undefined means all of it. */
export type FieldTree = Map<string, FieldTree | undefined>;

export function checkPaths(method: string, paths: readonly string[]): string[] {
  if (!Array.isArray(paths)) throw invalidQuery(`${method} takes an array of field paths, not ${kindOf(paths)}.`);
  for (const path of paths) parsePath(path);
  return [...paths];
}

export function fieldTree(paths: readonly string[]): FieldTree {
  const root: FieldTree = new Map();
  for (const path of paths) {
    const steps = parsePath(path);
    const last = steps.pop()!;
    let tree: FieldTree | undefined = root;
    for (const step of steps) {
      if (tree?.has(step) === false) tree.set(step, new Map());
      tree = tree?.get(step);
    }
    tree?.set(last, undefined);
  }
  return root;
}

/** The document made of `values`, which are those of the tree's top-level names, in its order. */
export function includeValues(values: FieldValues, tree: FieldTree): Fields {
  const result: Fields = {};
  let slot = 0;
  for (const [name, part] of tree) {
    const value = values[slot++];
    const kept = part === undefined ? value : includePart(value, part);
    if (kept !== undefined) result[name] = kept;
  }
  return result;
}

export function includeFields(document: Fields, tree: FieldTree): Fields {
  return includeValues(
    Array.from(tree.keys(), (name) => fieldOf(document, name)),
    tree,
  );
}

/** Changes `value` in place. */
export function excludeFields(value: Value | undefined, tree: FieldTree): void {
  if (Array.isArray(value)) for (const element of value) excludeFields(element, tree);
  if (!isFields(value)) return;
  for (const [name, part] of tree) {
    if (part === undefined) delete value[name];
    else excludeFields(fieldOf(value, name), part);
  }
}

function includePart(value: Value | undefined, tree: FieldTree): Value | undefined {
  if (!Array.isArray(value)) return isFields(value) ? includeFields(value, tree) : undefined;
  return value.map((element) => includePart(element, tree)).filter((element) => element !== undefined);
}

/** The paths of a tree that has nested ones. Undefined for any other. */
export function nestedPathsOf(tree: FieldTree): PathTree | undefined {
  return [...tree.values()].some(Boolean) ? pathTreeOf(tree) : undefined;
}

/** Undefined if it names a field of the envelope, which is not among the document's bytes. */
export function pathTreeOf(tree: FieldTree): PathTree | undefined {
  const pathsOf = (part: FieldTree): string[][] =>
    [...part].flatMap(([name, inner]) => (inner ? pathsOf(inner).map((steps) => [name, ...steps]) : [[name]]));
  for (const name of tree.keys()) if (name.startsWith('$')) return undefined;
  return PathTree.of(pathsOf(tree));
}
