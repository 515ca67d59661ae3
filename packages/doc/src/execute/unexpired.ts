import type { View } from '../catalog/view.js';
import { type FilterNode, allOf, not } from '../filter/tree.js';
import { isGuarded, unguarded } from '../plan/guards.js';

/** Narrows a filter to the documents that have not expired. It comes back as it is while no stored document has. */
export function unexpired({ reader, collection }: View, filter: FilterNode): FilterNode {
  const expiry = collection?.expiry;
  if (expiry === undefined) return filter;
  const nowMs = expiry.now();
  const look = (): boolean => expiry.hasBacklog(reader, nowMs);
  // A serializable transaction relies on finding none. If there are some, it need not conflict with their reclaiming.
  const hasBacklog = unguarded(reader, look) || (isGuarded(reader) && look());
  return hasBacklog ? allOf([filter, not(expiry.filter(nowMs))]) : filter;
}
