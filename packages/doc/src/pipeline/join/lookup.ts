import { checkCollectionName } from '../../catalog/names.js';
import type { Job } from '../../execute/meter.js';
import { needs } from '../../expression/checks.js';
import { collationOf } from '../../expression/collation.js';
import { mayBeRandom, readsBoundVariable } from '../../expression/comparisons.js';
import { compileExpression } from '../../expression/compile.js';
import type { Evaluate, Variable } from '../../expression/expression.js';
import { declareVariables, namedOperands } from '../../expression/forms.js';
import { RecordingInput } from '../../expression/input.js';
import { targetSteps } from '../../expression/reshape/outline.js';
import { allOf } from '../../filter/tree.js';
import { FETCH_COST } from '../../plan/costs.js';
import { unguarded } from '../../plan/guards.js';
import { shallowCopy } from '../../value/copy.js';
import { invalidQuery } from '../../value/invalid-query.js';
import { type Steps, isPosition } from '../../value/path.js';
import { type Fields, isPlainObject } from '../../value/value.js';
import { Holding, gather } from '../memory.js';
import { asIfPlanned } from '../narrowed-plan.js';
import { setNestedField } from '../nested-field.js';
import { type Plan, chain, planOf } from '../plan.js';
import { keepingTies, readsEnvelope } from '../rearrange.js';
import { flowOf } from '../flow.js';
import {
  type Context,
  type Flow,
  type Names,
  PLAN_COST,
  type Run,
  type Stage,
  flowOfArray,
  isDue,
  union,
} from '../stage.js';
import { Finder, conditionsOf, strategyOf } from './finder.js';
import { type JoinKey, expressionKeys, fieldKey, isIdKey, keyIgnoringCase } from './keys.js';
import { paysToSeek } from './seeking.js';
import { usedFields } from './used-fields.js';

/** Gives the documents that are joined to one: at once if that takes little work. */
type Join = (document: Fields, holding: Holding) => Fields[] | Job<Fields[]>;

interface Joining {
  readonly bindings: readonly { readonly variable: Variable; readonly evaluate: Evaluate<Fields> }[];
  readonly target: Steps;
  readonly readsRoot: boolean;
  joinOf(): Join;
}

/** One query costs about as much as putting this many documents in a hash table. */
const DOCUMENTS_PER_SEEK = 16;
const MIN_SEEKS = 256;
const SEEKING_COST = 4 * PLAN_COST;
/** A document may lack what a variable is made of, and so hide a range. This many are tried. */
const MAX_LOOKS = 3;

/** `following`: the stages after it, as they are written. */
export function lookup(operand: unknown, { variables: outer, parse }: Context, following: readonly unknown[]): Stage {
  const parts = namedOperands(operand, '$lookup', {
    required: ['from', 'as'],
    optional: ['localField', 'foreignField', 'let', 'pipeline'],
  });
  const { localField, foreignField, let: written = {}, pipeline = [] } = parts;
  const from = checkCollectionName(parts.from as string);
  const target = targetSteps('$lookup', parts.as);
  const byField =
    localField === undefined && foreignField === undefined ? undefined : fieldKey(localField, foreignField);
  if (parts.pipeline === undefined && (byField === undefined || parts.let !== undefined)) {
    throw invalidQuery('$lookup needs a localField and a foreignField, or a pipeline. Only a pipeline can use let.');
  }
  if (!isPlainObject(written)) throw needs('$lookup', 'an object of variables for let', written);
  const input = new RecordingInput();
  const own = declareVariables('$lookup', Object.keys(written));
  const bindings = Array.from(own, ([name, variable]) => ({
    variable,
    evaluate: compileExpression(written[name], input, outer),
  }));
  const variables = new Map([...outer, ...own]);
  const stages = parse(pipeline, variables);

  const exactKeys = byField ? [byField] : expressionKeys(pipeline as Record<string, unknown>[], variables);
  const keys = collationOf(outer).ignoresCase ? exactKeys.map(keyIgnoringCase) : exactKeys;
  const isSameForAll = keys.length === 0 && !readsBoundVariable(pipeline, variables) && !mayBeRandom(pipeline);
  const isPlain =
    byField !== undefined &&
    parts.pipeline === undefined &&
    target.length === 1 &&
    !collationOf(outer).ignoresCase &&
    [byField.local, byField].every(({ steps }) => !steps[0].startsWith('$') && !steps.some(isPosition));
  const readsRoot = input.names === undefined;
  // It outlives one `open`, since a pipeline within another `$lookup` is opened for each document.
  let join: Join | undefined;
  const needsPlanner = stages.some(readsEnvelope);
  const startJoin = (run: Run): Join => {
    if (keys.length === 0) return plannedJoin(from, stages, run, isSameForAll);
    if (needsPlanner) return replannedJoin(from, keys, planOf(stages), run);
    const used = target.length === 1 ? usedFields(target[0], following, outer) : undefined;
    const keyed = keyedJoin(from, keys, stages, run, used);
    return stages.length === 0 ? keyed : seekingJoin(from, keys, stages, run, keyed);
  };

  return {
    name: '$lookup',
    isOneToOne: true,
    changes: [target[0]],
    join: isPlain ? { from, local: byField.local, foreign: byField, target: target[0] } : undefined,
    sharesNothing: !isSameForAll && stages.every((stage) => stage.sharesNothing),
    needs: (later) => union(union(later, input.names), byField ? [byField.local.steps[0]] : []),
    explain(view) {
      if (keys.length > 0 && !needsPlanner) return { from, ...strategyOf(view.beside(from), keys) };
      return { from, strategy: isSameForAll ? 'once' : 'repeatedly' };
    },
    open: (documents, run) =>
      joined({ bindings, target, readsRoot, joinOf: () => (join ??= startJoin(run)) }, documents, run),
  };
}

/** `used`: the fields that will be read from what it gives. */
function keyedJoin(from: string, keys: readonly JoinKey[], written: readonly Stage[], run: Run, used: Names): Join {
  const view = run.view.beside(from);
  const stages = asIfPlanned(written);
  const names = stages.reduceRight((later, stage) => stage.needs(later), used);
  const finder = view.collection && new Finder(view, keys, names, run);
  return (document, holding) => {
    const found = finder?.find(document) ?? [];
    if (Array.isArray(found) && stages.length === 0) return found;
    return gather(chain(Array.isArray(found) ? flowOfArray(found) : found, stages, run), holding);
  };
}

function plannedJoin(from: string, stages: readonly Stage[], run: Run, isSameForAll: boolean): Join {
  const view = run.view.beside(from);
  const plan = planOf(stages);
  if (!isSameForAll) return (_, holding) => gather(flowOf(view, plan, run), holding);
  let joined: Fields[] | undefined;
  return function* () {
    return (joined ??= yield* gather(flowOf(view, plan, run), new Holding(run.memory, '$lookup')));
  };
}

/** Gives the planner the keys and the leading stages together, for each document. Only it can read envelopes. */
function replannedJoin(from: string, keys: readonly JoinKey[], { request, stages }: Plan, run: Run): Join {
  const view = run.view.beside(from);
  return (document, holding) => {
    const valuesByKey = keys.map((key) => key.values(document));
    const filter = allOf([...conditionsOf(keys, valuesByKey), request.filter]);
    return gather(flowOf(view, { request: { ...request, filter }, stages }, run), holding);
  };
}

/**
 * For a pipeline that wants only some matches or their number, which an index can give without the rest. Over many
 * documents `keyed` gets a turn, since reading the other collection once then costs less, unless its keys have many
 * matches each.
 */
function seekingJoin(from: string, keys: readonly JoinKey[], written: readonly Stage[], run: Run, keyed: Join): Join {
  const view = run.view.beside(from);
  if (view.collection === undefined || keys.some(isIdKey)) return keyed;
  const { meter } = run;
  const plan = planOf(keepingTies(written));
  const replanned = replannedJoin(from, keys, plan, run);
  let looksLeft = MAX_LOOKS;
  let seeksLeft: number | undefined;
  /** What `keyed` may still cost beyond what seeks would. */
  let credit = 0;
  function* onCredit(document: Fields, holding: Holding): Job<Fields[]> {
    const { work } = meter;
    const found = keyed(document, holding);
    const joined = Array.isArray(found) ? found : yield* found;
    credit += SEEKING_COST - (meter.work - work);
    return joined;
  }
  return (document, holding) => {
    if (seeksLeft === undefined) {
      if (looksLeft-- <= 0 || !paysToSeek(view, keys, plan)) return keyed(document, holding);
      const count = unguarded(view.reader, () => view.count());
      seeksLeft = Math.max(MIN_SEEKS, count / DOCUMENTS_PER_SEEK);
      credit = count * FETCH_COST;
    }
    return seeksLeft-- > 0 || credit <= 0 ? replanned(document, holding) : onCredit(document, holding);
  };
}

function* joined({ bindings, target, readsRoot, joinOf }: Joining, documents: Flow, run: Run): Flow {
  const join = joinOf();
  const holding = new Holding(run.memory, '$lookup');
  for (const document of documents) {
    if (document !== undefined) {
      for (const { variable, evaluate } of bindings) variable.value = evaluate(document);
      const found = join(document, holding);
      const matches = Array.isArray(found) ? found : yield* found;
      holding.release();
      // The joined documents may hold `$$ROOT`, which must not come to hold them.
      yield setNestedField(readsRoot ? shallowCopy(document) : document, target, matches);
    }
    if (document === undefined || isDue(run.meter)) yield;
  }
}
