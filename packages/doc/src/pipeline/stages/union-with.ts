import { checkCollectionName } from '../../catalog/names.js';
import { namedOperands } from '../../expression/forms.js';
import { type Plan, planOf } from '../plan.js';
import { flowOf } from '../flow.js';
import type { Context, Flow, Stage } from '../stage.js';

export function unionWith(operand: unknown, { variables, parse }: Context): Stage {
  const { coll, pipeline = [] } = namedOperands(
    typeof operand === 'string' ? { coll: operand } : operand,
    '$unionWith',
    {
      required: ['coll'],
      optional: ['pipeline'],
    },
  );
  return unionStage(checkCollectionName(coll as string), parse(pipeline, variables));
}

function unionStage(from: string, stages: readonly Stage[]): Stage {
  let plan: Plan | undefined;
  return {
    name: '$unionWith',
    needs: (later) => later,
    followedBy: (more) => unionStage(from, [...stages, ...more]),
    explain: () => ({ from }),
    open: (input, run) => followed(input, () => flowOf(run.view.beside(from), (plan ??= planOf(stages)), run)),
  };
}

function* followed(input: Flow, openOther: () => Flow): Flow {
  yield* input;
  yield* openOther();
}
