import { inspect } from 'node:util';
import { kindOf } from '../codec/encoder.js';
import { isPlainObject } from '../value/value.js';
import { hasOperators } from '../filter/object-parser.js';
import { invalidQuery } from '../filter/tree.js';
import { compareValues } from '../value/compare.js';
import { type Change, addToSet, pop, pull, push } from './array-operators.js';
import { changeNumber } from './increment.js';
import { Place, cannotUpdate, checkDisjoint, updateOperand } from './place.js';

type Operator = (place: Place, operand: unknown) => Change;

const OPERATORS = new Map<string, Operator>([
  ['$set', set],
  ['$unset', unset],
  ['$inc', arithmetic('$inc', (current, operand) => current + operand)],
  ['$mul', arithmetic('$mul', (current, operand) => current * operand)],
  ['$min', extreme(-1)],
  ['$max', extreme(1)],
  ['$rename', rename],
  ['$push', push],
  ['$addToSet', addToSet],
  ['$pull', pull],
  ['$pop', pop],
  ['$setOnInsert', setOnInsert],
]);

/** Checks an update once. The result changes a document in place, and may leave it half changed if it throws. */
export function compileUpdate(update: unknown): Change {
  if (!isPlainObject(update)) throw invalidQuery(`An update must be a plain object, not ${kindOf(update)}.`);
  const changes: Change[] = [];
  const paths: string[] = [];
  for (const [key, given] of Object.entries(update)) {
    if (!key.startsWith('$')) {
      changes.push(setPlainKey(key, given));
      paths.push(key);
      continue;
    }
    const operator = OPERATORS.get(key);
    if (operator === undefined) {
      throw invalidQuery(`Unknown update operator ${key}. Use ${[...OPERATORS.keys()].join(', ')} or plain fields.`);
    }
    for (const [path, operand] of operandsOf(key, given)) {
      changes.push(operator(new Place(path), operand));
      paths.push(path);
      if (key === '$rename') paths.push(operand as string);
    }
  }
  checkDisjoint(paths, (path, other) => `An update cannot change both '${other}' and '${path}'. Make two updates.`);

  return (document, inserting) => {
    const hadId = document._id !== undefined;
    for (const change of changes) change(document, inserting);
    if (hadId && document._id === undefined) throw cannotUpdate('_id', 'a document always keeps its _id');
  };
}

function operandsOf(operator: string, given: unknown): [string, unknown][] {
  if (operator === '$unset' && Array.isArray(given)) return Array.from(given, (path) => [path, true]);
  if (isPlainObject(given)) return Object.entries(given);
  throw invalidQuery(`${operator} takes an object of fields, not ${kindOf(given)}.`);
}

/** `{ n: { $inc: 1 } }` is an operator written inside out, and storing it would destroy the number. */
function setPlainKey(path: string, operand: unknown): Change {
  const misplaced = hasOperators(operand) ? Object.keys(operand).find((key) => OPERATORS.has(key)) : undefined;
  if (misplaced === undefined) return set(new Place(path), operand);
  throw invalidQuery(
    `The operator goes first: write { ${misplaced}: { ${path}: … } }. To store this object, use $set.`,
  );
}

/** A property set to undefined is left out of the update, so an absent form field erases nothing. */
function set(place: Place, operand: unknown): Change {
  if (operand === undefined) return () => {};
  const value = updateOperand(operand, place.path);
  return (document) => place.set(document, value);
}

function setOnInsert(place: Place, operand: unknown): Change {
  const change = set(place, operand);
  return (document, inserting) => {
    if (inserting) change(document, inserting);
  };
}

function unset(place: Place): Change {
  return (document) => place.unset(document);
}

function arithmetic(name: string, combine: (current: number, operand: number) => number): Operator {
  return (place, operand) => {
    if (!Number.isFinite(operand)) {
      throw invalidQuery(`${name} on '${place.path}' takes a finite number, not ${inspect(operand)}.`);
    }
    return (document) => void changeNumber(document, place, (current) => combine(current, operand as number));
  };
}

function extreme(sign: number): Operator {
  return (place, operand) => {
    const value = updateOperand(operand, place.path);
    return (document) => {
      const current = place.get(document);
      if (current === undefined || compareValues(value, current) * sign > 0) place.set(document, value);
    };
  };
}

function rename(place: Place, newPath: unknown): Change {
  const target = new Place(newPath as string);
  return (document) => {
    const value = place.get(document);
    if (value === undefined) return;
    if (place.crossesArray(document) || target.crossesArray(document)) {
      throw cannotUpdate(place.path, '$rename cannot move a value into or out of an array');
    }
    place.unset(document);
    target.set(document, value);
  };
}
