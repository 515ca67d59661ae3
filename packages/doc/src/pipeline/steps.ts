// What the builder's methods make. They run on the same stages, but read paths as queries do.
import { type FieldTree, includeFields } from '../execute/projection.js';
import { ACCUMULATORS } from '../expression/accumulators.js';
import { collationOf } from '../expression/collation.js';
import type { Collation, Variables } from '../expression/expression.js';
import type { Outline } from '../expression/reshape/outline.js';
import { type Rule, amending } from '../expression/reshape/shapers.js';
import { variablesOfCall } from '../expression/variables.js';
import type { FilterNode } from '../filter/tree.js';
import type { SortKey } from '../plan/order.js';
import type { Hint } from '../plan/request.js';
import { isEnvelopeName } from '../value/envelope-paths.js';
import { extended } from '../value/extended.js';
import { type Steps, fieldOf, forEachAtPath, isFields, positionIn } from '../value/path.js';
import type { Value } from '../value/value.js';
import { Accumulator, type Statistic } from './accumulators.js';
import { parsePipeline } from './parse.js';
import { planOf } from './plan.js';
import type { Pipeline } from './run.js';
import { type Need, extremeNeed, groupOutline } from './shortcuts/group-outline.js';
import { seeking } from './shortcuts/seeking-group.js';
import type { Stage } from './stage.js';
import { groupStage } from './stages/group.js';
import type { Output, Reading } from './stages/groups.js';
import { collatedMatch, pageStage, reshapeStage } from './stages/simple.js';
import { collatedKeys, sortStage } from './stages/sort.js';

export interface Figure {
  readonly name: string;
  readonly statistic: Statistic;
  /** Empty for a count. */
  readonly steps: Steps;
}

export type Step =
  /** MongoDB's stages, in a copy that no caller has. */
  | { readonly kind: 'stages'; readonly written: readonly unknown[] }
  | { readonly kind: 'match'; readonly filter: FilterNode }
  /** With no `keySteps`, all documents form one group. */
  | { readonly kind: 'group'; readonly keySteps: Steps; readonly figures: readonly Figure[] }
  | { readonly kind: 'sort'; readonly keys: readonly SortKey[] }
  | { readonly kind: 'page'; readonly skip: number; readonly limit: number }
  | { readonly kind: 'project' | 'exclude'; readonly tree: FieldTree };

/** All that an `Aggregation` has been told. */
export interface Recipe {
  readonly steps: readonly Step[];
  readonly let: unknown;
  readonly ignoresCase: boolean;
  readonly hint: Hint | undefined;
  readonly maxMemoryBytes: number | undefined;
}

export function pipelineOf(recipe: Recipe): Pipeline {
  const variables = variablesOfCall(recipe.let, { ignoresCase: recipe.ignoresCase });
  const stages = recipe.steps.flatMap((step) => stagesOf(step, variables));
  const { request, stages: left } = planOf(stages, recipe.hint);
  return { request, stages: left, maxMemoryBytes: recipe.maxMemoryBytes, isTimeless: !variables.get('NOW')!.isRead };
}

function stagesOf(step: Step, variables: Variables): Stage | Stage[] {
  switch (step.kind) {
    case 'stages':
      return parsePipeline(step.written, variables);
    case 'match':
      return collatedMatch(step.filter, variables);
    case 'group': {
      const collation = collationOf(variables);
      const outputs = step.figures.map((figure) => outputOf(figure, collation));
      const keySteps = step.keySteps.length === 0 ? undefined : step.keySteps;
      const copies = keySteps ? [{ target: ['_id'], source: keySteps }] : [];
      const stage = groupStage(
        { name: '$group', key: keyReading(step.keySteps), outputs, keySteps },
        collation,
        copies,
      );
      return collation.ignoresCase ? stage : seeking(stage, groupOutline(step.keySteps, step.figures.map(needOf)));
    }
    case 'sort':
      return sortStage(collatedKeys(step.keys, variables), 'byId');
    case 'page':
      return pageStage(step);
    default:
      return extended(projection(step.kind, step.tree), { sharesNothing: true });
  }
}

function projection(kind: 'project' | 'exclude', tree: FieldTree): Stage {
  const names = [...tree.keys()];
  if (kind === 'project') {
    return reshapeStage('$project', {
      apply: (document) => includeFields(document, tree),
      reads: names,
      changes: undefined,
      keeps: names.filter((name) => tree.get(name) === undefined && !isEnvelopeName(name)),
    });
  }
  const shape = amending(dropping(tree));
  return reshapeStage('$unset', { apply: (document) => shape(document, document), reads: [], changes: names });
}

function dropping(tree: FieldTree): Outline<Rule> {
  return new Map(Array.from(tree, ([name, part]) => [name, part ? dropping(part) : { kind: 'drop' }] as const));
}

function keyReading(steps: Steps): Reading {
  return (input) => {
    if (steps.length === 0) return () => null;
    if (input.path) return input.path(steps);
    const top = input.field(steps[0]);
    return steps.length === 1 ? top : (row) => keyAt(top(row), steps, 1);
  };
}

/** A path through an array of objects gives an array, so that each document is in exactly one group. */
function keyAt(value: Value | undefined, steps: Steps, depth: number): Value | undefined {
  if (depth === steps.length) return value;
  if (!Array.isArray(value)) return keyAt(fieldOf(value, steps[depth]), steps, depth + 1);
  const position = positionIn(value, steps[depth]);
  if (position >= 0) return keyAt(value[position], steps, depth + 1);
  return value
    .filter(isFields)
    .map((element) => keyAt(element, steps, depth))
    .filter((key) => key !== undefined);
}

function needOf({ name, statistic, steps }: Figure): Need | undefined {
  if (statistic === 'count') return { kind: 'count', name };
  return statistic === 'min' || statistic === 'max' ? extremeNeed(statistic, steps) : undefined;
}

function outputOf({ name, statistic, steps }: Figure, collation: Collation): Output {
  if (statistic === 'count') {
    const create: Output['create'] = (hold) => ACCUMULATORS.$sum(hold, collation);
    return { name, reading: () => () => 1, create, isOrderFree: true, kind: 'count', neverThrows: true };
  }
  if (statistic === 'sum' || statistic === 'avg') {
    const reading: Reading = (input) => input.field(steps[0]);
    return {
      name,
      reading,
      create: () => new Accumulator(statistic, steps),
      isOrderFree: false,
      kind: 'sum',
      neverThrows: true,
    };
  }
  // An extreme may be a large value, so it is left to an accumulator that counts what it keeps.
  const create: Output['create'] = (hold) => ACCUMULATORS[`$${statistic}`](hold, collation);
  const reading: Reading = (input) => {
    if (input.path) return input.path(steps);
    const top = input.field(steps[0]);
    return (row) => {
      const value = top(row);
      if (steps.length === 1 && !Array.isArray(value)) return value;
      const ofDocument = create(() => {}, null);
      forEachAtPath(value, steps, (found) => ofDocument.add(found));
      return ofDocument.result();
    };
  };
  return { name, reading, create, isOrderFree: !collation.ignoresCase, kind: 'extreme', neverThrows: true };
}
