import { kindOf } from '../codec/encoder.js';
import { hasOperators } from '../filter/object-parser.js';
import { isEnvelopePath } from '../value/envelope-paths.js';
import { invalidQuery } from '../value/invalid-query.js';
import { type Steps, joinPath, parsePath } from '../value/path.js';
import { type Fields, isPlainObject } from '../value/value.js';
import { casingOf } from './casing.js';
import { ElementSelectors, type UpdateContext } from './element-selectors.js';
import { ARRAY_OPERATORS, OPERATORS } from './operators.js';
import { findOverlap } from './overlap.js';
import { compileUpdatePipeline } from './pipeline.js';
import { type FieldChange, Place, cannotUpdate } from './place.js';
import { type Reach, reachOf } from './reach.js';
import { type PositionalTarget, targetOf } from './target.js';

/** Changes a document in place, and may leave it half changed if it throws. */
export interface CompiledUpdate {
  (document: Fields, inserting: boolean): void;
  readonly reach: Reach;
}

interface Clause<Target = Place | PositionalTarget> {
  readonly operator: string;
  readonly target: Target;
  readonly change: FieldChange;
  /** Where `$rename` puts the value. */
  readonly newSteps: Steps | undefined;
}

/** Checks an update once, for any number of documents. */
export function compileUpdate(update: unknown, context: UpdateContext = {}): CompiledUpdate {
  if (Array.isArray(update)) return compileUpdatePipeline(update, context);
  if (!isPlainObject(update))
    throw invalidQuery(`An update must be a plain object or a pipeline, not ${kindOf(update)}.`);
  const casing = casingOf(context);
  const selectors = new ElementSelectors(context, casing);
  const clauses: Clause[] = [];
  for (const key of Object.keys(update)) {
    const operator = key.startsWith('$') ? key : '$set';
    const compile = OPERATORS.get(operator);
    if (compile === undefined) {
      throw invalidQuery(`Unknown update operator ${key}. Use ${[...OPERATORS.keys()].join(', ')} or plain fields.`);
    }
    for (const [path, operand] of operandsOf(key, update[key])) {
      const target = targetOf(path, selectors);
      // An absent form field must erase nothing. The operand of $unset is no value, and is never read.
      if (operand === undefined && operator !== '$unset') continue;
      const change = sparingEnvelope(operator === '$rename' ? operand : path, compile(operand, path, casing));
      clauses.push({ operator, target, change, newSteps: operator === '$rename' ? parsePath(operand) : undefined });
    }
  }
  selectors.checkAllUsed();
  checkDisjoint(clauses);
  checkOneWay(clauses);

  const forStored = clauses.filter(({ operator }) => operator !== '$setOnInsert');
  const apply = (document: Fields, inserting: boolean): void => {
    const hadId = document._id !== undefined;
    const due = inserting ? clauses : forStored;
    // Every path is judged by the document as it was, whatever the order of the operators.
    const placed = due.every(isPlaced) ? due : placeIn(document, due);
    for (const { target } of placed) target.checkDottedNames(document);
    for (const { target, change } of placed) change(document, target);
    if (hadId && document._id === undefined) throw cannotUpdate('_id', 'a document always keeps its _id');
  };
  const targets = clauses.map(({ target }) => target);
  for (const { newSteps } of clauses) if (newSteps !== undefined) targets.push(new Place(newSteps));
  const editedArrays = clauses
    .filter(({ operator }) => ARRAY_OPERATORS.has(operator))
    .map(({ target }) => target.steps);
  apply.reach = reachOf(targets, editedArrays);
  return apply;
}

function operandsOf(key: string, given: unknown): [string, unknown][] {
  if (!key.startsWith('$')) {
    refuseInsideOut(key, given);
    return [[key, given]];
  }
  if (given === undefined) return [];
  if (key === '$unset' && Array.isArray(given)) return Array.from(given, (path) => [path, true]);
  if (isPlainObject(given)) return Object.entries(given);
  throw invalidQuery(`${key} takes an object of fields, not ${kindOf(given)}.`);
}

/** `{ n: { $inc: 1 } }` is an operator written inside out, and storing it would destroy the number. */
function refuseInsideOut(path: string, operand: unknown): void {
  const misplaced = hasOperators(operand) ? Object.keys(operand).find((key) => OPERATORS.has(key)) : undefined;
  if (misplaced === undefined) return;
  throw invalidQuery(
    `The operator goes first: write { ${misplaced}: { ${path}: … } }. To store this object, use $set.`,
  );
}

/**
 * To a filter, `$version` and its like are the envelope's, which no update sets. So an update does not make a field of
 * such a name, unless the path has the escape. It can change one that is there.
 */
function sparingEnvelope(path: unknown, change: FieldChange): FieldChange {
  if (typeof path !== 'string' || !isEnvelopePath(path)) return change;
  return (document, place) => {
    const hadField = Object.hasOwn(document, path);
    change(document, place);
    if (hadField || !Object.hasOwn(document, path)) return;
    throw cannotUpdate(path, 'the database keeps it. For a field of your own with this name, use escapeField');
  };
}

function isPlaced(clause: Clause): clause is Clause<Place> {
  return clause.target instanceof Place;
}

/** One clause for each element that a positional operator selects. */
function placeIn(document: Fields, clauses: readonly Clause[]): Clause<Place>[] {
  const placed: Clause<Place>[] = [];
  for (const { operator, target, change, newSteps } of clauses) {
    for (const place of target instanceof Place ? [target] : target.placesIn(document))
      placed.push({ operator, target: place, change, newSteps });
  }
  if (clauses.length > 1) checkDisjoint(placed);
  return placed;
}

/** As in MongoDB, an update that goes into an array by `$[]` or `$[name]` cannot go into it in any other way too. */
function checkOneWay(clauses: readonly Clause[]): void {
  if (clauses.every(isPlaced)) return;
  const isSelecting = (step: string): boolean => step.startsWith('$[');
  // By the path of what may be an array, the first clause that goes into it in another way.
  const others = new Map<string, Steps>();
  for (const { target } of clauses.toReversed()) {
    const { steps } = target;
    for (let depth = 1; depth < steps.length; depth++)
      if (!isSelecting(steps[depth])) others.set(joinPath(steps.slice(0, depth)), steps);
  }
  for (const { target } of clauses) {
    if (target instanceof Place) continue;
    target.steps.forEach((step, depth) => {
      const other = isSelecting(step) ? others.get(joinPath(target.steps.slice(0, depth))) : undefined;
      if (other === undefined) return;
      const paths = `'${joinPath(target.steps)}' and '${joinPath(other)}'`;
      throw invalidQuery(`An update cannot change both ${paths}. Use $[name] for each, or make two updates.`);
    });
  }
}

function checkDisjoint(clauses: readonly Clause[]): void {
  const paths: Steps[] = [];
  for (const { target, newSteps } of clauses) {
    paths.push(target.steps);
    if (newSteps !== undefined) paths.push(newSteps);
  }
  const overlap = findOverlap(paths);
  if (overlap !== undefined) throw invalidQuery(`An update cannot change both ${overlap}. Make two updates.`);
}
