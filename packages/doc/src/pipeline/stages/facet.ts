import type { ScopedView } from '../../catalog/view.js';
import type { Job } from '../../execute/meter.js';
import { needs } from '../../expression/checks.js';
import { mayBeRandom } from '../../expression/comparisons.js';
import { leavesOf } from '../../filter/tree.js';
import { type Request, isPaged } from '../../plan/request.js';
import { shallowCopy } from '../../value/copy.js';
import { extended } from '../../value/extended.js';
import { invalidQuery } from '../../value/invalid-query.js';
import { sizeOf } from '../../value/size.js';
import { type Fields, isPlainObject } from '../../value/value.js';
import { Holding, gather } from '../memory.js';
import { asIfPlanned } from '../narrowed-plan.js';
import { type Plan, chain, isLimitedOrCounted, needsOf, planFrom } from '../plan.js';
import { keepingTies, readsEnvelope } from '../rearrange.js';
import { isCoveredCount } from '../shortcuts/covered-group.js';
import { flowOf } from '../flow.js';
import { type Context, type Flow, type Names, type Run, type Stage, isDue, ready, union } from '../stage.js';
import { outputName } from './outputs.js';

interface Facets {
  readonly names: readonly string[];
  readonly pipelines: readonly (readonly Stage[])[];
}

/** The input is handed to the pipelines in portions of about this size, and is never held whole. */
const PORTION_BYTES = 64 * 1024;

/** One of the pipelines. Its input pauses when a portion is used up, which hands the turn to the next. */
class Branch {
  results: Fields[] | undefined;
  readonly #job: Job<Fields[]>;
  #portion: readonly Fields[] | undefined;
  #isLastPortion = false;

  constructor(stages: readonly Stage[], run: Run, holding: Holding) {
    this.#job = gather(chain(this.#input(run), stages, run), holding);
  }

  *take(portion: readonly Fields[], isLast: boolean): Job<void> {
    this.#portion = portion;
    this.#isLastPortion = isLast;
    while (this.results === undefined) {
      const step = this.#job.next();
      if (step.done) this.results = step.value;
      else if (this.#portion === undefined) return;
      else yield;
    }
  }

  close(): void {
    this.#job.return([]);
  }

  *#input({ meter }: Run): Flow {
    for (;;) {
      for (const document of this.#portion!) {
        yield shallowCopy(document);
        if (isDue(meter)) yield;
      }
      if (this.#isLastPortion) return;
      this.#portion = undefined;
      yield;
    }
  }
}

/** `preceding`: the stages before it, as they are written. */
export function facet(operand: unknown, { variables, parse }: Context, preceding: readonly unknown[]): Stage {
  const written = isPlainObject(operand) ? Object.entries(operand) : [];
  if (written.length === 0) throw needs('$facet', 'an object of one or more pipelines', operand);
  const names = written.map(([name]) => outputName('$facet', name));
  const pipelines = written.map(([, pipeline]) => asIfPlanned(parse(pipeline, variables)));
  if (pipelines.flat().some(({ name }) => name === '$facet')) throw invalidQuery('A $facet cannot hold another.');
  const stage = sharedReading(names, pipelines);
  if (pipelines.flat().some(readsEnvelope)) return stage;
  const shortcut: Stage['shortcut'] = (view, request, run) =>
    ready(byQueries(view, request, run, { names, pipelines }));
  const shortcutAfter: Stage['shortcutAfter'] = (before, view, request, run) => {
    if (before.some(readsEnvelope) || mayBeRandom(preceding)) return undefined;
    const whole = pipelines.map((stages) => [...before, ...stages]);
    // Each pipeline would run those stages anew, which pays only if none needs many documents.
    const pays = whole.every((stages) => isLimitedOrCounted(planFrom(request, keepingTies(stages))));
    return pays ? byQueries(view, request, run, { names, pipelines: whole }) : undefined;
  };
  return extended(stage, { shortcut, shortcutAfter });
}

/** Runs the pipelines that need only a page or counts as queries of their own. Undefined if there are none. */
function byQueries(view: ScopedView, request: Request, run: Run, { names, pipelines }: Facets): Flow | undefined {
  // A filter that draws random numbers would have other matches in each query.
  const isRandom = leavesOf(request.filter).some((leaf) => 'written' in leaf && mayBeRandom(leaf.written));
  if (isPaged(request) || isRandom) return undefined;
  const plans = pipelines.map((stages) => planFrom(request, keepingTies(stages)));
  const isCheap = (plan: Plan): boolean => isLimitedOrCounted(plan) || isCoveredCount(view, plan);
  const sharing = names.flatMap((_, i) => (isCheap(plans[i]) ? [] : i));
  if (sharing.length === names.length) return undefined;
  const shared =
    sharing.length > 1
      ? sharedReading(
          sharing.map((i) => names[i]),
          sharing.map((i) => pipelines[i]),
        )
      : undefined;
  return inTurn(
    names,
    shared && flowOf(view, planFrom(request, [shared]), run),
    (i) => (shared && sharing.includes(i) ? undefined : flowOf(view, plans[i], run)),
    run,
  );
}

/** `shared` gives one document, with the results of the pipelines that have no flow of their own. */
function* inTurn(
  names: readonly string[],
  shared: Flow | undefined,
  ownFlowOf: (position: number) => Flow | undefined,
  run: Run,
): Flow {
  const holding = new Holding(run.memory, '$facet');
  const results: Fields = {};
  try {
    const [ofShared] = shared ? yield* gather(shared, holding) : [];
    for (const [i, name] of names.entries()) {
      const flow = ownFlowOf(i);
      results[name] = flow ? yield* gather(flow, holding) : ofShared[name];
    }
  } finally {
    holding.release();
  }
  yield results;
}

function sharedReading(names: readonly string[], pipelines: readonly (readonly Stage[])[]): Stage {
  return {
    name: '$facet',
    needs: () => pipelines.map(needsOf).reduce<Names>(union, []),
    open: (input, run) => readOnce({ names, pipelines }, input, run),
  };
}

function* readOnce({ names, pipelines }: Facets, input: Flow, run: Run): Flow {
  const holding = new Holding(run.memory, '$facet');
  const branches = pipelines.map((stages) => new Branch(stages, run, holding));
  let portion: Fields[] = [];
  let bytes = 0;
  try {
    for (const document of input) {
      if (document === undefined) {
        yield;
        continue;
      }
      portion.push(document);
      if ((bytes += sizeOf(document)) < PORTION_BYTES) continue;
      for (const branch of branches) yield* branch.take(portion, false);
      portion = [];
      bytes = 0;
      if (branches.every(({ results }) => results !== undefined)) break;
    }
    for (const branch of branches) yield* branch.take(portion, true);
    holding.release();
    yield Object.fromEntries(names.map((name, i) => [name, branches[i].results!]));
  } finally {
    for (const branch of branches) branch.close();
    holding.release();
  }
}
