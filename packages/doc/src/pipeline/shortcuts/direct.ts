import type { View } from '../../catalog/view.js';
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
