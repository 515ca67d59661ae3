import type { View } from '../catalog/view.js';
import { type FilterNode, allOf, not } from '../filter/tree.js';
import { isGuarded, unguarded } from '../plan/guards.js';

/** Narrows a filter to the documents that have not expired. It comes back as it is while no stored document has. */
export function unexpired(view: View, filter: FilterNode): FilterNode {
  const { reader, collection } = view;
  const expiry = collection?.expiry;
  if (expiry === undefined) return filter;
  const nowMs = view.nowMs ?? expiry.now();
  const look = (): boolean => expiry.hasBacklog(reader, nowMs);
  // A serializable transaction relies on finding none. If there are some, it need not conflict with their reclaiming.
  const hasBacklog = unguarded(reader, look) || (isGuarded(reader) && look());
  return hasBacklog ? allOf([filter, not(expiry.filter(nowMs))]) : filter;
}

/** A view whose queries all agree on what has expired. */
export function withTime(view: View): View {
  const { reader, collection, observer } = view;
  if (collection?.expiry === undefined || view.nowMs !== undefined) return view;
  return { reader, collection, observer, nowMs: collection.expiry.now(), count: () => view.count() };
}
