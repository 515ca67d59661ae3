import type { Fields } from '../value/value.js';
import { type FilterNode, conjunctsOf } from '../filter/tree.js';
import { Place, checkDisjoint, updateOperand } from './place.js';

/** The document that an upsert starts from: the equalities that every match of the filter would have. */
export function upsertSeed(filter: FilterNode): Fields {
  const equalities = conjunctsOf(filter).flatMap((node) =>
    node.kind === 'condition' && node.test.operator === '$in' && node.test.values.length === 1
      ? [{ path: node.path, value: node.test.values[0] }]
      : [],
  );
  checkDisjoint(
    equalities.map(({ path }) => path),
    (path, other) => `An upsert cannot make a document from a filter that fixes both '${other}' and '${path}'.`,
  );
  const seed: Fields = {};
  for (const { path, value } of equalities) new Place(path).set(seed, updateOperand(value, path));
  return seed;
}
