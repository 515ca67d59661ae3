import { isSameFilter } from '../filter/same.js';
import { type FilterNode, allOf, conjunctsOf } from '../filter/tree.js';
import { identityOf } from '../value/key-writer.js';
import type { Steps } from '../value/path.js';
import type { Fields, Value } from '../value/value.js';
import { findOverlap } from './overlap.js';
import { Place, updateOperand } from './place.js';
import { isEnvelopeName } from '../value/envelope-paths.js';
import { invalidQuery } from '../value/invalid-query.js';

/** The document that an upsert starts from: the values that every match of the filter would have or hold. */
export function upsertSeed(filter: FilterNode): Fields {
  const fields: { steps: Steps; value: Value }[] = [];
  const arrays = new Map<string, { elements: Value[]; identities: Set<string> }>();
  for (const node of requiredBy(filter)) {
    if (node.kind !== 'condition' || node.test.operator !== '$in' || node.test.values.length !== 1) continue;
    const { path, steps } = node;
    if (isEnvelopeName(steps[0])) continue;
    const value = updateOperand(node.test.values[0], path);
    if (!node.test.isContainment || path === '_id') {
      fields.push({ steps, value });
      continue;
    }
    let array = arrays.get(path);
    if (array === undefined) {
      arrays.set(path, (array = { elements: [], identities: new Set() }));
      fields.push({ steps, value: array.elements });
    }
    if (!array.identities.has(identityOf(value))) array.elements.push(value);
    array.identities.add(identityOf(value));
  }
  const overlap = findOverlap(fields.map(({ steps }) => steps));
  if (overlap !== undefined) {
    throw invalidQuery(`An upsert cannot make a document from a filter that fixes both ${overlap}.`);
  }
  const seed: Fields = {};
  for (const { steps, value } of fields) new Place(steps).set(seed, value);
  return seed;
}

/** As in MongoDB, a replacement that is inserted takes nothing from the filter but its `_id`. */
export function upsertId(filter: FilterNode): Value | undefined {
  return upsertSeed(allOf(requiredBy(filter).filter((node) => 'path' in node && node.path === '_id')))._id;
}

/** The parts that must all hold. An `$or` whose branches are all the same is that branch. */
function requiredBy(filter: FilterNode): FilterNode[] {
  return conjunctsOf(filter).flatMap((node) => {
    const isOneBranch = node.kind === 'or' && node.children.every((child) => isSameFilter(child, node.children[0]));
    return isOneBranch ? requiredBy(node.children[0]) : node;
  });
}
