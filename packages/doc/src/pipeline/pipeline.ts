import type { View } from '../catalog/view.js';
import type { Fields } from '../value/value.js';
import { type Steps, fieldOf } from '../value/path.js';
import { documentPredicate } from '../filter/predicate.js';
import { EVERYTHING, type FilterNode, allOf } from '../filter/tree.js';
import { compareValues } from '../value/compare.js';
import { type Request, forEachRow, mapRows } from '../execute/execution.js';
import { Grouping, type Output } from './grouping.js';
import { BY_ID, type SortKey, compareByKeys, orderOf, sortValue } from '../plan/order.js';
import { type FieldTree, includeFields } from '../execute/projection.js';
import { documentOf } from '../execute/reads.js';

export type Stage =
  | { readonly kind: 'match'; readonly filter: FilterNode }
  | { readonly kind: 'group'; readonly keySteps: Steps; readonly outputs: readonly Output[] }
  | { readonly kind: 'sort'; readonly keys: readonly SortKey[] }
  | { readonly kind: 'page'; readonly skip: number; readonly limit: number }
  | { readonly kind: 'project'; readonly tree: FieldTree };

/** The planner takes the leading stages, and a group that follows them streams. The rest work on arrays. */
export function runPipeline(view: View, stages: readonly Stage[]): Fields[] {
  let request: Request = { filter: EVERYTHING, order: BY_ID, skip: 0, limit: Infinity, names: undefined };
  let planned = 0;
  for (let next; planned < stages.length && (next = absorb(request, stages[planned])); planned++) request = next;
  const following = stages.at(planned);
  if (following?.kind !== 'group') return stages.slice(planned).reduce(runStage, mapRows(view, request, documentOf));
  const grouping = new Grouping(following.keySteps, following.outputs);
  forEachRow(view, { ...request, names: grouping.names }, (row, { selection }) => grouping.add(row.values(selection!)));
  return stages.slice(planned + 1).reduce(runStage, grouping.results());
}

/** The request that also does the work of `stage`, if there is one. */
function absorb(request: Request, stage: Stage): Request | undefined {
  const { filter, skip, limit } = request;
  if (stage.kind === 'page') {
    return {
      ...request,
      skip: skip + stage.skip,
      limit: stage.skip >= limit ? 0 : Math.min(limit - stage.skip, stage.limit),
    };
  }
  if (skip > 0 || limit < Infinity) return undefined;
  if (stage.kind === 'match') return { ...request, filter: allOf([filter, stage.filter]) };
  return stage.kind === 'sort' ? { ...request, order: orderOf(stage.keys) } : undefined;
}

function runStage(documents: Fields[], stage: Stage): Fields[] {
  switch (stage.kind) {
    case 'match':
      return documents.filter(documentPredicate(stage.filter));
    case 'page':
      return documents.slice(stage.skip, stage.skip + stage.limit);
    case 'project':
      return documents.map((document) => includeFields(document, stage.tree));
    case 'sort':
      return sortDocuments(documents, stage.keys);
    case 'group': {
      const grouping = new Grouping(stage.keySteps, stage.outputs);
      for (const document of documents) grouping.add(grouping.names.map((name) => fieldOf(document, name)));
      return grouping.results();
    }
  }
}

function sortDocuments(documents: Fields[], sortKeys: readonly SortKey[]): Fields[] {
  const { keys, idSign } = orderOf(sortKeys);
  return documents
    .map((document) => ({ document, values: keys.map((key) => sortValue(fieldOf(document, key.steps[0]), key)) }))
    .sort((a, b) => compareByKeys(a.values, b.values, keys) || compareValues(a.document._id, b.document._id) * idSign)
    .map(({ document }) => document);
}
