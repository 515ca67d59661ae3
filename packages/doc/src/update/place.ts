import { VarveError } from '#kv';
import { kindOf } from '../codec/encoder.js';
import { type OperandRules, copyOperand } from '../codec/operand.js';
import { type Steps, fieldOf, isFields, isPosition, joinPath } from '../value/path.js';
import { type Fields, MAX_DOCUMENT_BYTES, type Value } from '../value/value.js';

type Container = Fields | Value[];

/** One operator with its operand, ready to run at any place of any document. */
export type FieldChange = (document: Fields, place: Place) => void;

export function cannotUpdate(field: string, reason: string): VarveError {
  return new VarveError('InvalidFieldValue', `The field '${field}' cannot be updated: ${reason}.`, { field, reason });
}

const UPDATE_RULES: OperandRules = { dropsUndefined: true, refuse: cannotUpdate };

/** A checked copy of a value that an update will store. */
export function updateOperand(given: unknown, path: string): Value {
  return copyOperand(given, path, UPDATE_RULES);
}

/** One spot in a document. It only ever touches own properties. */
export class Place {
  readonly steps: Steps;

  constructor(steps: Steps) {
    this.steps = steps;
    if (steps.includes('__proto__')) throw cannotUpdate(this.path, 'no field can be named __proto__');
  }

  get path(): string {
    return joinPath(this.steps);
  }

  get(document: Fields): Value | undefined {
    return this.#valueAt(document, this.steps.length);
  }

  /** Makes the objects on the way that are missing. */
  set(document: Fields, value: Value): void {
    const last = this.steps.length - 1;
    let container: Container = document;
    for (let depth = 0; depth < last; depth++) {
      const step = this.steps[depth];
      let child = childOf(container, step);
      if (child === undefined) this.#assign(container, step, (child = {}));
      if (!Array.isArray(child) && !isFields(child)) throw this.#blockedAt(step, child);
      container = child;
    }
    this.#assign(container, this.steps[last], value);
  }

  /** An element of an array becomes null, so that the others keep their positions. */
  unset(document: Fields): void {
    const last = this.steps.length - 1;
    const parent = this.#valueAt(document, last);
    const name = this.steps[last];
    if (childOf(parent, name) === undefined) return;
    if (Array.isArray(parent)) parent[Number(name)] = null;
    else delete (parent as Fields)[name];
  }

  crossesArray(document: Fields): boolean {
    return this.steps.some((_, depth) => Array.isArray(this.#valueAt(document, depth)));
  }

  /**
   * Refuses a path that goes into a value without fields, or into an array by a name. A filter would look into each
   * element, and an update cannot.
   */
  checkWay(document: Fields): void {
    this.steps.forEach((step, depth) => {
      const parent = this.#valueAt(document, depth);
      if (Array.isArray(parent)) this.#positionOf(step);
      else if (parent !== undefined && !isFields(parent)) throw this.#blockedAt(this.steps[depth - 1], parent);
    });
  }

  /** Refuses a path that leads nowhere while the document has a field whose name is spelt like a part of it. */
  checkDottedNames(document: Fields): void {
    const { steps } = this;
    if (steps.length === 1 || this.get(document) !== undefined) return;
    for (let start = 0; start < steps.length - 1; start++) {
      const parent = this.#valueAt(document, start);
      if (parent === undefined) return;
      for (let end = start + 2; end <= steps.length; end++) {
        const name = steps.slice(start, end).join('.');
        if (fieldOf(parent, name) === undefined) continue;
        const escaped = joinPath(steps.toSpliced(start, end - start, name));
        const advice = `Write the path with the escape, as ${escaped}, or use escapeField`;
        throw cannotUpdate(this.path, `its dots mean nesting, and the document has a field named '${name}'. ${advice}`);
      }
    }
  }

  #valueAt(document: Fields, stepCount: number): Value | undefined {
    let value: Value | undefined = document;
    for (let depth = 0; depth < stepCount; depth++) value = childOf(value, this.steps[depth]);
    return value;
  }

  #blockedAt(step: string, value: Value): VarveError {
    return cannotUpdate(this.path, `'${step}' holds ${kindOf(value)}, not an object`);
  }

  #positionOf(step: string): number {
    if (isPosition(step)) return Number(step);
    const advice = 'Name the elements by a number, $, $[] or $[name]';
    throw cannotUpdate(this.path, `'${step}' is not a position in the array that comes before it. ${advice}`);
  }

  #assign(container: Container, step: string, value: Value): void {
    if (!Array.isArray(container)) {
      container[step] = value;
      return;
    }
    const position = this.#positionOf(step);
    if (position >= MAX_DOCUMENT_BYTES) {
      throw new VarveError('LimitExceeded', `Setting '${this.path}' would make an array too long for a document.`);
    }
    while (container.length < position) container.push(null);
    container[position] = value;
  }
}

export function childOf(parent: Value | undefined, step: string): Value | undefined {
  if (!Array.isArray(parent)) return fieldOf(parent, step);
  return isPosition(step) ? parent[Number(step)] : undefined;
}
