import { RESHAPINGS, type Reshaping, partsOfStage } from '../expression/reshape/stages.js';
import { variablesOfCall } from '../expression/variables.js';
import { deepCopy } from '../value/copy.js';
import { invalidQuery } from '../value/invalid-query.js';
import type { Steps } from '../value/path.js';
import type { Fields } from '../value/value.js';
import type { CompiledUpdate } from './compile.js';
import type { UpdateContext } from './element-selectors.js';

/** An update that is written as stages. A document keeps its `_id` even if they leave it out. */
export function compileUpdatePipeline(written: readonly unknown[], context: UpdateContext): CompiledUpdate {
  const { arrayFilters, ignoresCase, variables = variablesOfCall({}, { ignoresCase }) } = context;
  if (arrayFilters !== undefined) throw invalidQuery('A pipeline takes no arrayFilters. Use $map or $filter in it.');
  const stages = Array.from(deepCopy(written), (stage) => {
    const [name, operand] = partsOfStage(stage);
    if (Object.hasOwn(RESHAPINGS, name)) return RESHAPINGS[name](name, operand, variables);
    throw invalidQuery(`${name} is no stage of an update. Use ${Object.keys(RESHAPINGS).join(', ')}.`);
  });
  const apply = (document: Fields): void => {
    const result = stages.reduce((current, stage) => stage.apply(current), { ...document });
    for (const name of Object.keys(document)) if (name !== '_id') delete document[name];
    Object.assign(document, result);
  };
  // The empty path is the whole document.
  const changed = stages.flatMap(({ changes }) => changes?.map((name) => [name]) ?? [[]]);
  apply.reach = { changed, read: readBy(stages) };
  return apply;
}

/** Undefined if only the whole document will do. */
function readBy(stages: readonly Reshaping[]): Steps[] | undefined {
  if (stages.some(({ reads, changes }) => reads === undefined || changes === undefined)) return undefined;
  const changed = stages.flatMap(({ changes }) => changes!);
  // A field that is removed and set again moves to the end, and a patch would leave it in its place.
  if (new Set(changed).size < changed.length) return undefined;
  return [...changed, ...stages.flatMap(({ reads }) => reads!)].map((name) => [name]);
}
