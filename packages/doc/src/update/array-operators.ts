import { inspect } from 'node:util';
import { kindOf } from '../codec/encoder.js';
import { type ArrayPiece, StoredArray } from '../codec/stored-array.js';
import { elementOrder } from '../expression/element-order.js';
import { type Fields, type Value, isPlainObject } from '../value/value.js';
import { hasOperators, namesFields, parseElementFilter, parseField } from '../filter/object-parser.js';
import { isFields } from '../value/path.js';
import { type ValueTest, documentPredicate, valuePredicate, valueTest } from '../filter/predicate.js';
import { filterOperand } from '../filter/operand.js';
import { compareValues } from '../value/compare.js';
import { invalidQuery } from '../value/invalid-query.js';
import { identityOf } from '../value/key-writer.js';
import type { Casing } from './casing.js';
import { type FieldChange, type Place, cannotUpdate, updateOperand } from './place.js';

/** An array that a patch leads straight to is left stored, so that what stays of it is only copied. */
type AnyArray = Value[] | StoredArray;

export function push(operand: unknown, path: string, casing: Casing): FieldChange {
  const { elements, modifiers } = readElements('$push', path, operand, ['$position', '$sort', '$slice']);
  const position = wholeModifier(modifiers, '$position') ?? Infinity;
  const slice = wholeModifier(modifiers, '$slice') ?? Infinity;
  const compare = modifiers.$sort === undefined ? undefined : sortingBy(modifiers.$sort, casing);
  return (document, place) => {
    const array = arrayAt(document, place) ?? [];
    const { length } = array;
    const at = clamp(position < 0 ? length + position : position, 0, length);
    const total = length + elements.length;
    const [from, to] = slice < 0 ? [total + slice, total] : [0, slice];
    if (compare !== undefined) {
      const old = elementsOf(array);
      const sorted = old.slice(0, at).concat(elements, old.slice(at)).sort(compare);
      return place.set(document, sorted.slice(Math.max(from, 0), to));
    }
    const added = elements.length;
    rebuild(document, place, array, [
      { from: clamp(from, 0, at), to: clamp(to, 0, at) },
      elements.slice(clamp(from - at, 0, added), clamp(to - at, 0, added)),
      { from: clamp(from - added, at, length), to: clamp(to - added, at, length) },
    ]);
  };
}

export function addToSet(operand: unknown, path: string, { comparand }: Casing): FieldChange {
  const { elements } = readElements('$addToSet', path, operand, []);
  const comparands = elements.map(comparand);
  const isCandidate = valueTest({ operator: '$in', values: comparands });
  const identities = comparands.map(identityOf);
  return (document, place) => {
    const array = arrayAt(document, place) ?? [];
    const present = new Set<string>();
    for (const element of elementsOf(array)) {
      const compared = comparand(element);
      if (isCandidate(compared)) present.add(identityOf(compared));
    }
    const added = elements.filter((_, i) => present.size < present.add(identities[i]).size);
    rebuild(document, place, array, [{ from: 0, to: array.length }, added]);
  };
}

export function pull(operand: unknown, path: string, casing: Casing): FieldChange {
  return removeWhere(elementTest(path, operand, casing));
}

export function pullAll(operand: unknown, path: string, { comparand }: Casing): FieldChange {
  if (!Array.isArray(operand)) throw invalidQuery(`$pullAll on '${path}' takes an array, not ${kindOf(operand)}.`);
  const isListed = valueTest({ operator: '$in', values: comparand(filterOperand(operand, path)) as Value[] });
  return removeWhere((element = null) => isListed(comparand(element)));
}

export function pop(end: unknown, path: string): FieldChange {
  if (end !== 1 && end !== -1) {
    throw invalidQuery(`$pop on '${path}' takes 1 for the last element or -1 for the first, not ${inspect(end)}.`);
  }
  return (document, place) => {
    const array = arrayAt(document, place);
    if (array === undefined || array.length === 0) return;
    rebuild(document, place, array, [end === 1 ? { from: 0, to: array.length - 1 } : { from: 1, to: array.length }]);
  };
}

function removeWhere(matches: ValueTest): FieldChange {
  return (document, place) => {
    const array = arrayAt(document, place);
    if (array === undefined) return;
    const elements = elementsOf(array);
    const kept: ArrayPiece[] = [];
    for (let from = 0, to = 0; to <= elements.length; to++) {
      if (to < elements.length && !matches(elements[to])) continue;
      if (from < to) kept.push({ from, to });
      from = to + 1;
    }
    rebuild(document, place, array, kept);
  };
}

function arrayAt(document: Fields, place: Place): AnyArray | undefined {
  const current: unknown = place.get(document);
  if (current === undefined) place.checkWay(document);
  if (current === undefined || Array.isArray(current) || current instanceof StoredArray) return current;
  throw cannotUpdate(place.path, `it holds ${kindOf(current)}, not an array`);
}

function elementsOf(array: AnyArray): Value[] {
  return Array.isArray(array) ? array : array.decode();
}

function rebuild(document: Fields, place: Place, array: AnyArray, pieces: readonly ArrayPiece[]): void {
  if (!Array.isArray(array)) return void (array.pieces = pieces);
  const elements: Value[] = [];
  for (const piece of pieces) {
    if (Array.isArray(piece)) for (const element of piece) elements.push(element);
    else for (let i = piece.from; i < piece.to; i++) elements.push(array[i]);
  }
  place.set(document, elements);
}

function clamp(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(value, most));
}

function readElements(
  operator: string,
  path: string,
  operand: unknown,
  allowed: string[],
): { elements: Value[]; modifiers: Record<string, unknown> } {
  if (!hasOperators(operand)) return { elements: [updateOperand(operand, path)], modifiers: {} };
  const { $each, ...modifiers } = operand;
  const unknown = Object.keys(modifiers).find((name) => !allowed.includes(name));
  if (unknown !== undefined) throw invalidQuery(`${operator} on '${path}' has no modifier ${unknown}.`);
  if (!Array.isArray($each))
    throw invalidQuery(`${operator} on '${path}' needs an array in $each, not ${kindOf($each)}.`);
  return { elements: updateOperand($each, path) as Value[], modifiers };
}

function wholeModifier(modifiers: Record<string, unknown>, name: string): number | undefined {
  const value = modifiers[name];
  if (value === undefined || Number.isInteger(value)) return value as number | undefined;
  throw invalidQuery(`${name} takes a whole number, not ${inspect(value)}.`);
}

function sortingBy(given: unknown, { comparand }: Casing): (a: Value, b: Value) => number {
  const order = elementOrder(given, (a, b) => compareValues(comparand(a), comparand(b)));
  if (order !== undefined) return order;
  throw invalidQuery(`$sort takes 1, -1 or an object such as { score: -1 }, not ${inspect(given)}.`);
}

function elementTest(path: string, operand: unknown, { filter }: Casing): ValueTest {
  if (isPlainObject(operand) && namesFields(operand)) {
    const matches = documentPredicate(filter(parseElementFilter('$pull', operand)));
    return (element) => isFields(element) && matches(element);
  }
  const node = filter(parseField({ path, steps: [] }, operand, 1));
  const isValue = !hasOperators(operand) && node.kind === 'condition' && node.test.operator === '$in';
  return isValue ? valueTest(node.test) : valuePredicate(node);
}
