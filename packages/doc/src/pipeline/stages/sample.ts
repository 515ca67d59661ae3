import { asInteger } from '../../expression/checks.js';
import type { Operand } from '../../expression/expression.js';
import { namedOperands } from '../../expression/forms.js';
import { sizeOf } from '../../value/size.js';
import type { Fields } from '../../value/value.js';
import { Holding } from '../memory.js';
import { sampledRows } from '../shortcuts/sampled-rows.js';
import { type Flow, type Run, type Stage, isDue, ready } from '../stage.js';

/** Gives each document the same chance of each place. */
export function sample(operand: unknown): Stage {
  const { size: given } = namedOperands(operand, '$sample', { required: ['size'] });
  const size = asInteger('The size of $sample', given as Operand, 0);
  return {
    name: '$sample',
    sharesNothing: true,
    needs: (later) => later,
    shortcut: (view, request, run) => ready(sampled(size, sampledRows(view, request, size, run.meter), run)),
    open: (input, run) => sampled(size, input, run),
  };
}

function* sampled(size: number, input: Flow, { meter, memory }: Run): Flow {
  const holding = new Holding(memory, '$sample');
  const chosen: Fields[] = [];
  let seen = 0;
  try {
    for (const document of input) {
      if (document === undefined) {
        yield;
        continue;
      }
      const place = Math.floor(Math.random() * ++seen);
      if (place >= size) continue;
      holding.add(sizeOf(document) - (seen > size ? sizeOf(chosen[place]) : 0));
      if (seen <= size) chosen.push(chosen[place]);
      chosen[place] = document;
    }
    for (const document of chosen) {
      yield document;
      if (isDue(meter)) yield;
    }
  } finally {
    holding.release();
  }
}
