import { VarveError } from '#kv';
import { kindOf } from '../codec/encoder.js';
import { type Fields, MAX_DOCUMENT_BYTES, type Value } from '../value/value.js';
import { type OperandRules, copyOperand } from '../filter/operand.js';
import { fieldOf, isFields, isPosition, parsePath } from '../value/path.js';
import { invalidQuery } from '../filter/tree.js';

type Container = Fields | Value[];

export function cannotUpdate(field: string, reason: string): VarveError {
  return new VarveError('InvalidFieldValue', `The field '${field}' cannot be updated: ${reason}.`, { field, reason });
}

const UPDATE_RULES: OperandRules = { dropsUndefined: true, refuse: cannotUpdate };

/** A checked copy of a value that an update will store. */
export function updateOperand(given: unknown, path: string): Value {
  return copyOperand(given, path, UPDATE_RULES);
}

/** The one spot in a document that a dotted path names. It only ever touches own properties. */
export class Place {
  readonly path: string;
  private readonly parents: string[];
  private readonly name: string;

  constructor(path: string) {
    const steps = parsePath(path);
    if (steps.includes('__proto__')) throw cannotUpdate(path, 'no field can be named __proto__');
    if (steps.some((step) => step === '$' || step.startsWith('$['))) {
      throw invalidQuery(`The path '${path}' has a positional operator. Name the element by its number instead.`);
    }
    this.path = path;
    this.name = steps.pop()!;
    this.parents = steps;
  }

  get(document: Fields): Value | undefined {
    return childOf(this.parent(document), this.name);
  }

  /** Makes the objects on the way that are missing. */
  set(document: Fields, value: Value): void {
    let container: Container = document;
    for (const step of this.parents) {
      let child = childOf(container, step);
      if (child === undefined) this.assign(container, step, (child = {}));
      if (!Array.isArray(child) && !isFields(child)) {
        throw cannotUpdate(this.path, `'${step}' holds ${kindOf(child)}, not an object`);
      }
      container = child;
    }
    this.assign(container, this.name, value);
  }

  /** An element of an array becomes null, so that the others keep their positions. */
  unset(document: Fields): void {
    const parent = this.parent(document);
    if (childOf(parent, this.name) === undefined) return;
    if (Array.isArray(parent)) parent[Number(this.name)] = null;
    else delete (parent as Fields)[this.name];
  }

  crossesArray(document: Fields): boolean {
    let value: Value | undefined = document;
    return this.parents.some((step) => Array.isArray((value = childOf(value, step))));
  }

  private parent(document: Fields): Value | undefined {
    return this.parents.reduce<Value | undefined>(childOf, document);
  }

  private assign(container: Container, step: string, value: Value): void {
    if (!Array.isArray(container)) {
      container[step] = value;
      return;
    }
    if (!isPosition(step))
      throw cannotUpdate(this.path, `'${step}' is not a position in the array that comes before it`);
    const position = Number(step);
    if (position >= MAX_DOCUMENT_BYTES) {
      throw new VarveError('LimitExceeded', `Setting '${this.path}' would make an array too long for a document.`);
    }
    while (container.length < position) container.push(null);
    container[position] = value;
  }
}

function childOf(parent: Value | undefined, step: string): Value | undefined {
  if (!Array.isArray(parent)) return fieldOf(parent, step);
  return isPosition(step) ? parent[Number(step)] : undefined;
}

/** Two writes to one field, or to a field and a part of it, would depend on their order. */
export function checkDisjoint(paths: readonly string[], describe: (path: string, other: string) => string): void {
  if (paths.length < 2) return;
  const seen = new Set<string>();
  for (const path of paths.toSorted((a, b) => a.length - b.length)) {
    for (let end = path.length; end > 0; end = path.lastIndexOf('.', end - 1)) {
      if (seen.has(path.slice(0, end))) throw invalidQuery(describe(path, path.slice(0, end)));
    }
    seen.add(path);
  }
}
