import type { ValueSlice } from '#kv';
import type { DocumentCodec } from '../codec/document-codec.js';
import type { DocumentId } from '../codec/id.js';
import { documentPredicate, valuesPredicate } from './predicate.js';
import { type FilterNode, readsWholeDocument } from './tree.js';
import { readHeader } from '../codec/header.js';
import { withEnvelope } from '../value/envelope-paths.js';

export type StoredPredicate = (id: DocumentId, stored: ValueSlice) => boolean;

/** Tests a document's bytes, with its envelope, and decodes only the fields that the filter names. */
export function storedPredicate(codec: DocumentCodec, filter: FilterNode): StoredPredicate {
  if (readsWholeDocument(filter)) {
    const passes = documentPredicate(filter);
    return (id, stored) => passes(withEnvelope(codec.decode(id, stored), readHeader(stored)));
  }
  const names: string[] = [];
  const matches = valuesPredicate(filter, names);
  const reader = codec.fields(names);
  const idSlot = names.indexOf('_id');
  return (id, stored) => {
    const values = reader.read(stored);
    if (idSlot >= 0) values[idSlot] = id;
    return matches(values);
  };
}
