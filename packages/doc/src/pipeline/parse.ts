import { VarveError } from '#kv';
import { needs } from '../expression/checks.js';
import { pathIn } from '../expression/comparisons.js';
import type { Variables } from '../expression/expression.js';
import { RESHAPINGS, partsOfStage } from '../expression/reshape/stages.js';
import { invalidQuery } from '../value/invalid-query.js';
import { lookup } from './join/lookup.js';
import { type Copy, copiesIn } from './narrowing.js';
import type { Stage, StageParser } from './stage.js';
import { facet } from './stages/facet.js';
import { bucket, count, group, sortByCount } from './stages/group-forms.js';
import { sample } from './stages/sample.js';
import { limit, match, reshapeStage, skip } from './stages/simple.js';
import { sort } from './stages/sort.js';
import { unionWith } from './stages/union-with.js';
import { unwind } from './stages/unwind.js';

/** Each stage is a frame on the stack. The limit is MongoDB's. */
const MAX_STAGES = 1000;

const PARSERS: Readonly<Record<string, StageParser>> = {
  $bucket: bucket,
  $count: count,
  $group: group,
  $limit: limit,
  $match: match,
  $sample: sample,
  $skip: skip,
  $sort: sort,
  $sortByCount: sortByCount,
  $unionWith: unionWith,
  $unwind: unwind,
};

/** Checks and compiles MongoDB's array of stages. The result may keep parts of it, so it must not change. */
export function parsePipeline(pipeline: unknown, variables: Variables): Stage[] {
  if (!Array.isArray(pipeline)) throw needs('A pipeline', 'an array of stages', pipeline);
  if (pipeline.length > MAX_STAGES) {
    throw new VarveError('LimitExceeded', `A pipeline is over the limit of ${MAX_STAGES} stages.`);
  }
  const context = { variables, parse: parsePipeline };
  return Array.from(pipeline, partsOfStage).flatMap(([name, operand], at) => {
    if (name === '$lookup') return lookup(operand, context, pipeline.slice(at + 1));
    if (name === '$facet') return facet(operand, context, pipeline.slice(0, at));
    if (Object.hasOwn(PARSERS, name)) return PARSERS[name](operand, context);
    if (Object.hasOwn(RESHAPINGS, name)) {
      const reshaping = RESHAPINGS[name](name, operand, variables);
      return reshapeStage(name, reshaping, () => copiesOf(name, operand));
    }
    const known = Object.keys({ ...PARSERS, ...RESHAPINGS, $facet: facet, $lookup: lookup }).sort();
    throw invalidQuery(`${name} is not a known stage. Use ${known.join(', ')}.`);
  });
}

/** The fields that a valid stage of `RESHAPINGS` only renames. */
function copiesOf(name: string, operand: unknown): Copy[] {
  const root = name === '$replaceRoot' ? (operand as { newRoot: unknown }).newRoot : operand;
  const source = name.startsWith('$replace') ? pathIn(root) : undefined;
  return source ? [{ target: [], source }] : copiesIn(root);
}
