import type { ScopedView } from '../../catalog/view.js';
import { visitRows } from '../../execute/execution.js';
import { ACCUMULATORS, type Accumulator, type Hold } from '../../expression/accumulators.js';
import type { Collation, Evaluate } from '../../expression/expression.js';
import { DOCUMENT_INPUT, RecordingInput } from '../../expression/input.js';
import type { Request } from '../../plan/request.js';
import type { Fields } from '../../value/value.js';
import { type Copy, throughCopies } from '../narrowing.js';
import type { Flow, Run, Stage } from '../stage.js';
import { type Grouping, Groups, type Reading, valuesInput } from './groups.js';

/** Gives one document for each key, in the order of the keys. A missing key joins null. `copies` are those in `_id`. */
export function groupStage(grouping: Grouping, collation: Collation, copies: readonly Copy[] = []): Stage {
  const narrow = copies.length === 0 ? undefined : throughCopies(copies, collation);
  if (!collation.ignoresCase) return exactGroupStage(grouping, narrow);
  const { name, key, outputs } = grouping;
  const folded: Reading = (input) => {
    const evaluate = key(input);
    return (row) => collation.comparand(evaluate(row));
  };
  // A group is named by its key as the first of its documents spells it.
  const create = (hold: Hold): Accumulator => ACCUMULATORS.$first(hold, collation);
  const spelling = { name: '_id', reading: key, create, isOrderFree: false };
  return exactGroupStage({ name, key: folded, outputs: [spelling, ...outputs] }, narrow);
}

function exactGroupStage(grouping: Grouping, narrow: Stage['narrow']): Stage {
  const { name, key, outputs } = grouping;
  const recorded = new RecordingInput();
  for (const { reading } of outputs) reading(recorded);
  const isTally = recorded.names?.length === 0 && isPlainField(key);
  key(recorded);
  return {
    name,
    isOrderFree: outputs.every((output) => output.isOrderFree),
    isTally,
    grouping,
    narrow,
    needs: () => recorded.names,
    open: (input, run) => groupDocuments(grouping, input, run),
    openOnRows: (view, request, run) => groupRows(grouping, { view, request, isTally }, run),
  };
}

/** Whether it gives a top-level field just as it is. */
function isPlainField(reading: Reading): boolean {
  const field: Evaluate<Fields> = () => null;
  return reading<Fields>({ field: () => field, whole: DOCUMENT_INPUT.whole }) === field;
}

function* groupDocuments(grouping: Grouping, input: Flow, run: Run): Flow {
  const groups = new Groups(grouping, DOCUMENT_INPUT, run);
  try {
    for (const document of input) {
      if (document === undefined) yield;
      else groups.add(document);
    }
    yield* groups.results();
  } finally {
    groups.release();
  }
}

function* groupRows(
  grouping: Grouping,
  { view, request, isTally }: { view: ScopedView; request: Request; isTally: boolean },
  run: Run,
): Flow {
  const groups = new Groups(grouping, valuesInput(request.names!), run);
  try {
    yield* visitRows(view, request, run.meter, (row, { selection }) =>
      isTally ? groups.add(row.comparands(selection!), row.weight) : groups.add(row.values(selection!)),
    );
    yield* groups.results();
  } finally {
    groups.release();
  }
}
