// Lets a scan race in a serializable transaction, which would otherwise conflict with every write to the collection.
import type { Access } from '../plan/access.js';
import { unguarded } from '../plan/guards.js';
import type { Request } from '../plan/request.js';
import { type Route, isExact, isScan } from '../plan/route.js';
import type { Pause } from './meter.js';
import type { Row, Rows } from './rows.js';
import { type Ground, RangeWalk } from './walk.js';

/** For a request of the first few by id: an index whose keys alone tell which documents match, if a scan is its rival. */
export function decidingAccess(routes: readonly Route[], { order, limit }: Request): Access | undefined {
  if (limit === Infinity || order?.keys.length !== 0 || !routes.some(isScan)) return undefined;
  const decides = (route: Route): boolean =>
    route.legs.length === 1 && isExact(route) && route.legs[0].access.index !== undefined;
  return routes.find(decides)?.legs[0].access;
}

/** Whichever way the rows are found, it guards all that they depend on: the deciding keys, and each row's document. */
export class GuardedRows implements Rows {
  readonly #source: Rows;
  readonly #ground: Ground;

  /** `source` must not have read anything yet. */
  constructor(source: Rows, ground: Ground, { index, intervals }: Access) {
    this.#source = source;
    this.#ground = ground;
    for (const interval of intervals) new RangeWalk(ground, { index, intervals: [interval] }, false).close();
  }

  next(): Row | Pause | undefined {
    const { reader, collection } = this.#ground;
    const row = unguarded(reader, () => this.#source.next());
    if (row) collection.peek(reader, row.id());
    return row;
  }

  close(): void {
    this.#source.close();
  }
}
