import type { View } from '../../catalog/view.js';
import type { OrderedIndex } from '../../index/ordered/ordered-index.js';
import { plan } from '../../plan/planner.js';
import type { Request } from '../../plan/request.js';
import { isExact } from '../../plan/route.js';

/** Whether some route reads only matches, and meets them in the order of the sort keys. The collection must exist. */
export function isDirect({ reader, collection }: View, request: Request): boolean {
  const keyCount = request.order?.keys.length;
  return plan(reader, collection!, request).some(
    (route) => isExact(route) && (keyCount === undefined || route.isComplete || route.sortedKeys >= (keyCount || 1)),
  );
}

/** Whether each of its documents has one entry, which holds its values as they are. */
export function isPlain({ multikeyFields, ignoresCase, numericPaths }: OrderedIndex): boolean {
  return multikeyFields === 0 && !ignoresCase && numericPaths.length === 0;
}
