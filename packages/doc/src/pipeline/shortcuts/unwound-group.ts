// Runs an `$unwind`, the `$match` after it and a group as one, without making a document of each element.
import type { ScopedView } from '../../catalog/view.js';
import { visitRows } from '../../execute/execution.js';
import { type FieldValues, valuesPredicate } from '../../filter/predicate.js';
import { readyToRun } from '../../filter/ready.js';
import type { FilterNode } from '../../filter/tree.js';
import type { Request } from '../../plan/request.js';
import { readsEnvelope } from '../rearrange.js';
import { type Flow, type Run, STAGE_COST, type Stage, type Unwinding } from '../stage.js';
import { type Grouping, Groups, valuesInput } from '../stages/groups.js';

export interface UnwoundGroup {
  readonly unwinding: Unwinding;
  readonly filter: FilterNode | undefined;
  readonly grouping: Grouping;
  /** How many stages it stands for. */
  readonly stageCount: number;
}

/** The first stages, if they are such. */
export function unwoundGroupOf(stages: readonly Stage[]): UnwoundGroup | undefined {
  const unwinding = stages.at(0)?.unwinding;
  if (unwinding === undefined || stages.length < 2 || readsEnvelope(stages[1])) return undefined;
  const { clause } = stages[1];
  const filter = clause?.kind === 'match' ? clause.filter : undefined;
  const stageCount = filter ? 3 : 2;
  const grouping = stages.at(stageCount - 1)?.grouping;
  return grouping && { unwinding, filter, grouping, stageCount };
}

/** Undefined unless the array is at the top level, and the stages name the fields that they read. */
export function unwoundGroup(view: ScopedView, request: Request, group: UnwoundGroup, run: Run): Flow | undefined {
  return request.names && group.unwinding.steps.length === 1 ? groupRows(view, request, group, run) : undefined;
}

function* groupRows(view: ScopedView, request: Request, { unwinding, filter, grouping }: UnwoundGroup, run: Run): Flow {
  const { meter } = run;
  const names = request.names!;
  const { steps, preserves } = unwinding;
  const slot = names.indexOf(steps[0]);
  const matches = filter && valuesPredicate(readyToRun(filter), [...names]);
  const groups = new Groups(grouping, valuesInput(names), run);
  const values: FieldValues = names.map(() => undefined);
  const add = (element: FieldValues[number]): void => {
    values[slot] = element;
    if (matches === undefined || matches(values)) groups.add(values);
    else meter.work += STAGE_COST;
  };
  try {
    yield* visitRows(view, request, meter, (row, { selection }) => {
      const read = row.values(selection!);
      for (let i = 0; i < values.length; i++) values[i] = read[i];
      const value = read[slot];
      if (!Array.isArray(value)) {
        if (preserves || (value !== undefined && value !== null)) add(value);
      } else if (value.length > 0) for (let i = 0; i < value.length; i++) add(value[i]);
      else if (preserves) add(undefined);
    });
    yield* groups.results();
  } finally {
    groups.release();
  }
}
