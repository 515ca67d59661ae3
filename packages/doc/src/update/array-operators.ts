import { inspect } from 'node:util';
import { kindOf } from '../codec/encoder.js';
import { type Fields, type Value, isPlainObject } from '../value/value.js';
import { hasOperators, namesFields, parseField, parseObjectFilter } from '../filter/object-parser.js';
import { fieldOf, isFields, parsePath } from '../value/path.js';
import { type ValueTest, documentPredicate, valuePredicate, valueTest } from '../filter/predicate.js';
import { filterOperand } from '../filter/operand.js';
import { invalidQuery } from '../filter/tree.js';
import { compareValues } from '../value/compare.js';
import { identityOf } from '../value/key-writer.js';
import { type FieldChange, type Place, cannotUpdate, updateOperand } from './place.js';

export function push(operand: unknown, path: string): FieldChange {
  const { elements, modifiers } = readElements('$push', path, operand, ['$position', '$sort', '$slice']);
  const position = wholeModifier(modifiers, '$position') ?? Infinity;
  const slice = wholeModifier(modifiers, '$slice') ?? Infinity;
  const compare = modifiers.$sort === undefined ? undefined : elementOrder(modifiers.$sort);
  return (document, place) => {
    const current = arrayAt(document, place) ?? [];
    const array = current.slice(0, position).concat(elements, current.slice(position));
    if (compare !== undefined) array.sort(compare);
    place.set(document, slice < 0 ? array.slice(slice) : array.slice(0, slice));
  };
}

export function addToSet(operand: unknown, path: string): FieldChange {
  const { elements } = readElements('$addToSet', path, operand, []);
  const candidates = new Map(elements.map((element) => [identityOf(element), element]));
  return (document, place) => {
    const array = arrayAt(document, place) ?? [];
    const present = new Set(array.map(identityOf));
    for (const [identity, element] of candidates) if (!present.has(identity)) array.push(element);
    place.set(document, array);
  };
}

export function pull(operand: unknown, path: string): FieldChange {
  return removeWhere(elementTest(path, operand));
}

export function pullAll(operand: unknown, path: string): FieldChange {
  if (!Array.isArray(operand)) throw invalidQuery(`$pullAll on '${path}' takes an array, not ${kindOf(operand)}.`);
  return removeWhere(valueTest({ operator: '$in', values: filterOperand(operand, path) as Value[] }));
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
  if (current === undefined) place.checkPositions(document);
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

function elementOrder(given: unknown): (a: Value, b: Value) => number {
  const keys: [string[], unknown][] = isPlainObject(given)
    ? Object.entries(given).map(([path, sign]) => [parsePath(path), sign])
    : [[[], given]];
  if (keys.length === 0 || keys.some(([, sign]) => sign !== 1 && sign !== -1)) {
    throw invalidQuery(`$sort takes 1, -1 or an object such as { score: -1 }, not ${inspect(given)}.`);
  }
  return (a, b) => {
    for (const [steps, sign] of keys) {
      const order = compareValues(
        steps.reduce<Value | undefined>(fieldOf, a),
        steps.reduce<Value | undefined>(fieldOf, b),
      );
      if (order !== 0) return order * (sign as number);
    }
    return 0;
  };
}

function elementTest(path: string, operand: unknown): ValueTest {
  if (isPlainObject(operand) && namesFields(operand)) {
    const matches = documentPredicate(parseObjectFilter(operand));
    return (element) => isFields(element) && matches(element);
  }
  const node = parseField({ path, steps: [] }, operand, 1);
  if (hasOperators(operand) || node.kind !== 'condition' || node.test.operator !== '$in') return valuePredicate(node);
  const [value] = node.test.values;
  return (element) => compareValues(element, value) === 0;
}
