// Which key spaces may serve a request.
import { inspect } from 'node:util';
import { VarveError } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import { implies } from '../filter/implication.js';
import { type FilterNode, allOf, testedField } from '../filter/tree.js';
import type { OrderedIndex } from '../index/ordered/ordered-index.js';
import { invalidQuery } from '../value/invalid-query.js';
import { type Access, documentAccess, hasAtMostOne, indexAccesses } from './access.js';
import { intersected } from './intersections.js';
import type { Hint, Request } from './request.js';

export interface Sources {
  readonly indexes: readonly OrderedIndex[];
  /** False under a hint that names an index. */
  readonly hasDocuments: boolean;
}

/** MongoDB's name for the index of ids. */
const ID_INDEX_NAME = '_id_';

/** The only place where planning meets the collection's list of indexes. */
export function sourcesOf(collection: OpenCollection, { hint, filter }: Request): Sources {
  if (hint === undefined) return { indexes: collection.orderedIndexes, hasDocuments: true };
  const index = hintedIndex(collection, hint);
  if (index !== undefined && !serves(index, [filter])) {
    throw invalidQuery(`The index '${index.name}' is partial, and may lack some matches. Add its filter to the query.`);
  }
  return { indexes: index ? [index] : [], hasDocuments: index === undefined };
}

/** Undefined for the documents' own keys. Throws if the collection has no such index, or does not exist. */
export function hintedIndex(collection: OpenCollection | undefined, hint: Hint): OrderedIndex | undefined {
  const indexes = collection?.orderedIndexes ?? [];
  const isMeant = (indexName: string, fields: readonly string[]): boolean =>
    typeof hint === 'string'
      ? hint === indexName
      : hint.length === fields.length && hint.every((field, i) => field === fields[i]);
  const index = indexes.find((candidate) => isMeant(candidate.name, candidate.fields));
  if (index !== undefined || isMeant(ID_INDEX_NAME, ['_id'])) return index;
  const names = [...indexes.map((candidate) => candidate.name), ID_INDEX_NAME].join(', ');
  throw new VarveError(
    'IndexNotFound',
    `The collection has no ordered index ${inspect(hint)}. A hint names one of: ${names}.`,
  );
}

/**
 * If one of them reaches at most one document, it is the only one. `isWanted`: whether an index is of interest even if
 * the filter names none of its fields.
 */
export function accessesOf(
  { indexes, hasDocuments }: Sources,
  conjuncts: readonly FilterNode[],
  isWanted: (index: OrderedIndex) => boolean = () => true,
): Access[] {
  const accesses = hasDocuments ? [documentAccess(conjuncts)] : [];
  if (hasDocuments && hasAtMostOne(accesses[0])) return accesses;
  for (const index of indexes) {
    const isOfInterest = !hasDocuments || index.filter !== undefined || isNamedBy(conjuncts, index) || isWanted(index);
    if (!isOfInterest || !serves(index, conjuncts)) continue;
    const variants = indexAccesses(index, conjuncts);
    for (const access of variants.length > 1 ? intersected(variants) : variants) {
      if (hasAtMostOne(access)) return [access];
      accesses.push(access);
    }
  }
  return accesses;
}

/** Whether some condition is on a top-level field that the index has, or has a part of. */
export function isNamedBy(nodes: readonly FilterNode[], index: OrderedIndex): boolean {
  for (const node of nodes) {
    let leaf = node;
    while (leaf.kind === 'not') leaf = leaf.child;
    if ('children' in leaf) {
      if (isNamedBy(leaf.children, index)) return true;
      continue;
    }
    const name = testedField(leaf)?.steps[0];
    for (const steps of index.keyPaths) if (steps[0] === name) return true;
  }
  return false;
}

/** Whether the index holds every document that meets all of these. */
export function serves({ filter }: OrderedIndex, conjuncts: readonly FilterNode[]): boolean {
  return filter === undefined || implies(allOf(conjuncts), filter);
}
