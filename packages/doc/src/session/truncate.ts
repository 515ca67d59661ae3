import { carryIds } from '../catalog/counts.js';
import { inCreationOrder } from '../catalog/creation-order.js';
import { withIndexes } from '../catalog/definition.js';
import type { Session } from './session.js';
import { liveCount } from '../catalog/view.js';

/**
 * Empties a large collection in constant time, by giving it and its indexes new key spaces. Returns how many documents
 * it had, or 0 if they must be deleted one by one: for a watcher or a change log, or because an open transaction would conflict with the
 * new definition where it would not with the deletions.
 */
export function truncate(session: Session, name: string): number {
  const { draft, tx } = session;
  const count = liveCount(session.view(name));
  if (count < session.tuning.buildChunkDocuments || !session.isAlone()) return 0;
  // A collection that refuses writes must refuse this one too.
  const { collection } = session.writer(name);
  if (session.isFollowed(collection)) return 0;
  const empty = { ...collection.definition, id: draft.newSpace() };
  const indexes = inCreationOrder(tx, collection.indexes).map(({ kind, definition }) => ({
    kind,
    definition: { ...definition, id: draft.newSpace() },
  }));
  draft.drop(name);
  draft.redefine(name, withIndexes(empty, indexes));
  carryIds(tx, collection, draft.existing(name));
  return count;
}
