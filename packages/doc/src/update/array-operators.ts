import { inspect } from 'node:util';
import { kindOf } from '../codec/encoder.js';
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

export function push(operand: unknown, path: string, casing: Casing): FieldChange {
  const { elements, modifiers } = readElements('$push', path, operand, ['$position', '$sort', '$slice']);
  const position = wholeModifier(modifiers, '$position') ?? Infinity;
  const slice = wholeModifier(modifiers, '$slice') ?? Infinity;
  const compare = modifiers.$sort === undefined ? undefined : sortingBy(modifiers.$sort, casing);
  return (document, place) => {
    const current = arrayAt(document, place) ?? [];
    const array = current.slice(0, position).concat(elements, current.slice(position));
    if (compare !== undefined) array.sort(compare);
    place.set(document, slice < 0 ? array.slice(slice) : array.slice(0, slice));
  };
}

export function addToSet(operand: unknown, path: string, { comparand }: Casing): FieldChange {
  const { elements } = readElements('$addToSet', path, operand, []);
  const identify = (element: Value): string => identityOf(comparand(element));
  const candidates = elements.map((element) => ({ element, identity: identify(element) }));
  return (document, place) => {
    const array = arrayAt(document, place) ?? [];
    const present = new Set(array.map(identify));
    for (const { element, identity } of candidates) {
      if (!present.has(identity)) array.push(element);
      present.add(identity);
    }
    place.set(document, array);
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
  return (document, place) => void arrayAt(document, place)?.splice(end === 1 ? -1 : 0, 1);
}

function removeWhere(matches: ValueTest): FieldChange {
  return (document, place) => {
    const kept = arrayAt(document, place)?.filter((element) => !matches(element));
    if (kept !== undefined) place.set(document, kept);
  };
}

function arrayAt(document: Fields, place: Place): Value[] | undefined {
  const current = place.get(document);
  if (current === undefined) place.checkWay(document);
  if (current === undefined || Array.isArray(current)) return current;
  throw cannotUpdate(place.path, `it holds ${kindOf(current)}, not an array`);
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
