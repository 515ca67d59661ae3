import type { Job } from '../../execute/meter.js';
import { needs } from '../../expression/checks.js';
import { invalidQuery } from '../../filter/tree.js';
import { shallowCopy } from '../../value/copy.js';
import { sizeOf } from '../../value/size.js';
import { type Fields, isPlainObject } from '../../value/value.js';
import { Holding, gather } from '../memory.js';
import { chain, needsOf, rearranged } from '../plan.js';
import { type Context, type Flow, type Names, type Run, type Stage, isDue, union } from '../stage.js';
import { outputName } from './outputs.js';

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

export function facet(operand: unknown, { variables, parse }: Context): Stage {
  const written = isPlainObject(operand) ? Object.entries(operand) : [];
  if (written.length === 0) throw needs('$facet', 'an object of one or more pipelines', operand);
  const names = written.map(([name]) => outputName('$facet', name));
  const pipelines = written.map(([, pipeline]) => rearranged(parse(pipeline, variables)));
  if (pipelines.flat().some(({ name }) => name === '$facet')) throw invalidQuery('A $facet cannot hold another.');
  return {
    name: '$facet',
    needs: () => pipelines.map(needsOf).reduce<Names>(union, []),
    *open(input, run) {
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
    },
  };
}
