import type { Reader } from '#kv';
import type { IdFloor, IdFloors } from '../catalog/id-floors.js';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { View } from '../catalog/view.js';
import { type DocumentId, compareIds } from '../codec/id.js';
import { storedPredicate } from '../filter/stored-predicate.js';
import { type FilterNode, allOf, anyOf, condition } from '../filter/tree.js';
import { isGuarded } from '../plan/guards.js';
import type { Request } from '../plan/request.js';
import type { Meter, Pause } from './meter.js';
import type { Row, Rows } from './rows.js';

/** A first match that takes this much work is worth remembering. */
const COSTLY_WORK = 400;
/** With more, a plan costs little beside its rows, and reads each of them only once. */
const MAX_NAMED_IDS = 8;
const MAX_MISSES = 16;
const ID = { path: '_id', steps: ['_id'] };

/** A read of the first few matches by id, which starts at its filter's floor, and raises that. */
export class FlooredRead implements Rows {
  /** It has the same answer as the one that was asked. */
  readonly request: Request;
  readonly #floors: IdFloors;
  readonly #spaceId: number;
  readonly #filter: FilterNode;
  readonly #floor: IdFloor | undefined;
  #rows!: Rows;
  /** Set until the first row. */
  #meter: Meter | undefined;

  /** Undefined for any other read. Nothing may be written between this call and the first row. */
  static of(view: View, request: Request): FlooredRead | undefined {
    const { collection, reader } = view;
    const { order, skip, limit, after, hint } = request;
    const isOfFirst = order?.keys.length === 0 && order.idSign > 0 && skip === 0 && after === undefined;
    if (!isOfFirst || limit === 0 || limit === Infinity || hint !== undefined) return undefined;
    // The clock changes what has expired, and a serializable transaction must guard all that its answer depends on.
    if (collection === undefined || collection.expiry !== undefined || isGuarded(reader)) return undefined;
    const floors = view.idFloors?.();
    return floors && new FlooredRead(view, collection, request, floors);
  }

  private constructor(view: View, collection: OpenCollection, request: Request, floors: IdFloors) {
    this.#floors = floors;
    this.#spaceId = collection.definition.id;
    this.#filter = request.filter;
    const floor = (this.#floor = floors.find(this.#spaceId, request.filter));
    this.request = floor
      ? { ...request, filter: narrowed(view, collection, floor, request.limit), askedFilter: request.filter }
      : request;
  }

  /** Gives the rows of `request`, which `meter` counts. */
  over(rows: Rows, meter: Meter): Rows {
    this.#rows = rows;
    this.#meter = meter;
    return this;
  }

  next(): Row | Pause | undefined {
    const row = this.#rows.next();
    if (row && this.#meter !== undefined) this.#noteFirst(row, this.#meter.work);
    this.#meter = undefined;
    return row;
  }

  close(): void {
    this.#rows.close();
  }

  #noteFirst(row: Row, work: number): void {
    const floor = this.#floor;
    if (floor !== undefined) {
      if (compareIds(floor.id, row.id()) < 0) floor.id = row.id();
    } else if (work >= COSTLY_WORK) {
      this.#floors.sighted(this.#spaceId, this.#filter, row.id());
    }
  }
}

/** A filter with the same first `limit` matches as the floor's. Mostly those are near at hand, and it just names them. */
function narrowed({ reader }: View, collection: OpenCollection, floor: IdFloor, limit: number): FilterNode {
  const { filter, exceptions } = floor;
  const passes = (floor.passes ??= storedPredicate(collection.codec, filter));
  const excepted: DocumentId[] = [];
  let testedCount = 0;
  while (testedCount < exceptions.length && excepted.length < limit) {
    const id = exceptions[testedCount++];
    const stored = collection.peek(reader, id);
    if (stored !== undefined && passes(id, stored)) excepted.push(id);
  }
  exceptions.splice(0, testedCount, ...excepted);
  const values = excepted.concat(nextMatches(reader, collection, floor, limit - excepted.length));
  if (values.length === limit) return condition(ID, { operator: '$in', values });
  const fromFloor = condition(ID, { operator: '$gte', value: floor.id });
  const ids =
    excepted.length === 0 ? fromFloor : anyOf([condition(ID, { operator: '$in', values: excepted }), fromFloor]);
  return allOf([ids, filter]);
}

/** Up to `count` matches from the floor on. It gives up where they lie far apart, since an index may then do better. */
function nextMatches(reader: Reader, collection: OpenCollection, floor: IdFloor, count: number): DocumentId[] {
  const ids: DocumentId[] = [];
  if (count === 0 || count > MAX_NAMED_IDS) return ids;
  const { keyBytes, keyLength } = collection.key(floor.id)!;
  const cursor = reader.cursor({ lower: Buffer.from(keyBytes.subarray(0, keyLength)), upper: collection.end });
  try {
    for (let misses = 0; ids.length < count && misses < MAX_MISSES && cursor.next(); misses++) {
      const id = collection.idAt(cursor);
      if (ids.length === 0) floor.id = id;
      if (!floor.passes!(id, cursor)) continue;
      ids.push(id);
      misses = -1;
    }
    return ids;
  } finally {
    cursor.close();
  }
}
