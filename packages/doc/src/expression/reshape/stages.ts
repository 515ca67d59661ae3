// The stages that make one document of each, which pipelines, updates and projections share.
import { shallowCopy } from '../../value/copy.js';
import { invalidQuery } from '../../value/invalid-query.js';
import { type Steps, isFields, joinPath } from '../../value/path.js';
import { type Fields, isPlainObject } from '../../value/value.js';
import { needs } from '../checks.js';
import { compileExpression } from '../compile.js';
import type { Variables } from '../expression.js';
import { namedOperands } from '../forms.js';
import { RecordingInput } from '../input.js';
import { type Outline, outlineOf, place, targetSteps } from './outline.js';
import { type Rule, amending, including, keepsPlace } from './shapers.js';

export interface Reshaping {
  /** Makes a new object, which may share the values of `document`. */
  apply(document: Fields): Fields;
  /** The top-level fields that it reads. Undefined if it can read any. */
  readonly reads: readonly string[] | undefined;
  /** The top-level fields that it changes, if it passes all others on. */
  readonly changes: readonly string[] | undefined;
  /** If it does not, the top-level fields that it passes on as they are. */
  readonly keeps?: readonly string[];
}

/** The rule for an operator that only the caller knows. It can stand beside kept fields, and beside dropped ones. */
export interface OwnRule {
  readonly rule: Rule;
  /** What becomes of the fields that are not named, if nothing else decides that. Keeping them prevails. */
  readonly others: 'kept' | 'dropped';
}

type Parser = (owner: string, operand: unknown, variables: Variables) => Reshaping;

const KEEP: Rule = { kind: 'keep' };
const DROP: Rule = { kind: 'drop' };

/** It keeps and computes fields, or else drops them. Only `_id` may differ from the rest. */
export function project(
  owner: string,
  operand: unknown,
  variables: Variables,
  ownRuleOf?: (written: unknown, steps: Steps) => OwnRule | undefined,
): Reshaping {
  const input = new RecordingInput();
  let kept: string | undefined;
  let dropped: string | undefined;
  const leanings = new Set<OwnRule['others']>();
  const outline = outlineOf(owner, operand, (written, steps): Rule => {
    const path = joinPath(steps);
    if (isPlainObject(written) && Object.keys(written).length === 0)
      throw needs(owner, `a value for '${path}'`, written);
    const own = ownRuleOf?.(written, steps);
    if (own !== undefined) {
      leanings.add(own.others);
      return own.rule;
    }
    const rule = flagRule(written) ?? { kind: 'compute', evaluate: compileExpression(written, input, variables) };
    if (path === '_id' && rule.kind !== 'compute') return rule;
    if (rule === DROP) dropped ??= path;
    else kept ??= path;
    return rule;
  });
  if (outline.size === 0) throw needs(owner, 'one or more fields', operand);
  if (kept !== undefined && dropped !== undefined) {
    throw invalidQuery(`${owner} cannot both keep '${kept}' and drop '${dropped}'. Do one or the other.`);
  }
  const leansToDrop = outline.get('_id') === KEEP || (leanings.has('dropped') && !leanings.has('kept'));
  if (dropped !== undefined || (kept === undefined && !leansToDrop)) return amendment(outline, []);
  if (!outline.has('_id')) outline.set('_id', KEEP);
  const shape = including(outline);
  const passed = [...outline].filter(([name, rule]) => keepsPlace(name, rule)).map(([name]) => name);
  const { names } = input;
  return {
    apply: (document) => shape(document, document),
    reads: names && [...passed, ...names],
    changes: undefined,
    keeps: passed.filter((name) => outline.get(name) === KEEP),
  };
}

/** Drops these paths, of which none may lie within another. */
export function unset(owner: string, operand: unknown): Reshaping {
  const paths = Array.isArray(operand) ? operand : [operand];
  if (paths.length === 0) throw needs(owner, 'one or more fields', operand);
  const outline: Outline<Rule> = new Map();
  for (const path of paths) place(owner, outline, targetSteps(owner, path), DROP);
  return amendment(outline, []);
}

function set(owner: string, operand: unknown, variables: Variables): Reshaping {
  const input = new RecordingInput();
  const outline = outlineOf(owner, operand, (written): Rule => ({
    kind: 'compute',
    evaluate: compileExpression(written, input, variables),
  }));
  return amendment(outline, input.names);
}

function replaceWith(owner: string, operand: unknown, variables: Variables): Reshaping {
  const input = new RecordingInput();
  const evaluate = compileExpression(operand, input, variables);
  const apply = (document: Fields): Fields => {
    const replacement = evaluate(document);
    if (isFields(replacement)) return shallowCopy(replacement);
    throw needs(owner, 'an object for each document', replacement);
  };
  return { apply, reads: input.names, changes: undefined };
}

export const RESHAPINGS: Readonly<Record<string, Parser>> = {
  $addFields: set,
  $set: set,
  $project: project,
  $unset: unset,
  $replaceWith: replaceWith,
  $replaceRoot: (owner, operand, variables) =>
    replaceWith(owner, namedOperands(operand, owner, { required: ['newRoot'] }).newRoot, variables),
};

/** The name and the operand of a stage. */
export function partsOfStage(stage: unknown): [name: string, operand: unknown] {
  const entries = isPlainObject(stage) ? Object.entries(stage) : [];
  if (entries.length === 1) return entries[0];
  throw needs('A pipeline', 'stages that are each an object with one name, such as { $limit: 5 }', stage);
}

function flagRule(written: unknown): Rule | undefined {
  if (typeof written !== 'boolean' && !Number.isFinite(written)) return undefined;
  return written ? KEEP : DROP;
}

function amendment(outline: Outline<Rule>, reads: Reshaping['reads']): Reshaping {
  const shape = amending(outline);
  return { apply: (document) => shape(document, document), reads, changes: [...outline.keys()] };
}
