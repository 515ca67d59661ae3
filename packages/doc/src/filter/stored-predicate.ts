import type { ValueSlice } from '#kv';
import type { DocumentCodec } from '../codec/document-codec.js';
import type { DocumentId } from '../codec/id.js';
import { type ValuesReader, partReader } from '../codec/part-reader.js';
import { documentPredicate, valuesPredicate } from './predicate.js';
import { readyToRun } from './ready.js';
import { type FilterNode, leavesOf, readsWholeDocument } from './tree.js';
import { readHeader } from '../codec/header.js';
import { withEnvelope } from '../value/envelope-paths.js';

export type StoredPredicate = (id: DocumentId, stored: ValueSlice) => boolean;

/** Tests a document's bytes, with its envelope, and decodes only the fields that the filter names. */
export function storedPredicate(codec: DocumentCodec, written: FilterNode): StoredPredicate {
  const filter = readyToRun(written);
  if (readsWholeDocument(filter)) {
    const passes = documentPredicate(filter);
    return (id, stored) => passes(withEnvelope(codec.decode(id, stored), readHeader(stored)));
  }
  const names: string[] = [];
  const matches = valuesPredicate(filter, names);
  const reader = readerFor(codec, codec.fields(names), names, filter);
  const idSlot = names.indexOf('_id');
  return (id, stored) => {
    const values = reader.read(stored);
    if (idSlot >= 0) values[idSlot] = id;
    return matches(values);
  };
}

/** Narrows a reader of the fields that a filter names to what the filter looks at within them. */
export function readerFor(
  codec: DocumentCodec,
  whole: ValuesReader,
  names: readonly string[],
  filter: FilterNode,
): ValuesReader {
  if (!hasNestedPath(filter)) return whole;
  const paths = leavesOf(filter).flatMap((leaf) =>
    leaf.kind === 'condition' ? [leaf.steps] : leaf.names!.map((name) => [name]),
  );
  return partReader(codec, whole, names, paths);
}

function hasNestedPath(node: FilterNode): boolean {
  if (node.kind === 'condition') return node.steps.length > 1;
  if (node.kind === 'not') return hasNestedPath(node.child);
  return node.kind !== 'expression' && node.children.some(hasNestedPath);
}
