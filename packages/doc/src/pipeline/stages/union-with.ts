import { checkCollectionName } from '../../catalog/names.js';
import { namedOperands } from '../../expression/forms.js';
import { planOf } from '../plan.js';
import { flowOf } from '../source.js';
import type { Context, Stage } from '../stage.js';

export function unionWith(operand: unknown, { variables, parse }: Context): Stage {
  const { coll, pipeline = [] } = namedOperands(
    typeof operand === 'string' ? { coll: operand } : operand,
    '$unionWith',
    {
      required: ['coll'],
      optional: ['pipeline'],
    },
  );
  const from = checkCollectionName(coll as string);
  const plan = planOf(parse(pipeline, variables));
  return {
    name: '$unionWith',
    needs: (later) => later,
    explain: () => ({ from }),
    *open(input, run) {
      yield* input;
      yield* flowOf(run.view.beside(from), plan, run);
    },
  };
}
