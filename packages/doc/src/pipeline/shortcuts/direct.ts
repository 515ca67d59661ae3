import type { View } from '../../catalog/view.js';
import { plan } from '../../plan/planner.js';
import type { Request } from '../../plan/request.js';
import { type Route, isExact } from '../../plan/route.js';

/** Whether some route reads only matches, and meets them in the order of the sort keys. The collection must exist. */
export function isDirect({ reader, collection }: View, request: Request): boolean {
  return hasDirectRoute({ routes: plan(reader, collection!, request), request });
}

/** `isDirect`, for a request that has been planned. */
export function hasDirectRoute({ routes, request }: { routes: readonly Route[]; request: Request }): boolean {
  const keyCount = request.order?.keys.length;
  return routes.some(
    (route) => isExact(route) && (keyCount === undefined || route.isComplete || route.sortedKeys >= (keyCount || 1)),
  );
}
