// A queue that is worked off in id order leaves ever more documents before the next match, and each search would pass
// them all again. So where a filter's first match keeps rising, that id is remembered.
import { partitionPoint } from '#kv';
import { type DocumentId, compareIds } from '../codec/id.js';
import { isSameFilter } from '../filter/same.js';
import type { StoredPredicate } from '../filter/stored-predicate.js';
import type { FilterNode } from '../filter/tree.js';

const MAX_FILTERS = 8;
const MAX_EXCEPTIONS = 4096;
/** Each search of a collection is compared with its floors, so one that this many in a row have no use for is dropped. */
const MAX_MISSES = 1024;

/** Where the first match of a filter lay, in the collection with this key space. */
interface Sighting {
  readonly spaceId: number;
  readonly filter: FilterNode;
  id: DocumentId;
}

/** Every match of the filter that lies below `id` is among the exceptions. */
export interface IdFloor extends Sighting {
  /** They are the ids below it that have been written since, in their order. */
  readonly exceptions: DocumentId[];
  misses: number;
  /** The filter, compiled at its first use. */
  passes?: StoredPredicate;
}

/** The floors of one state as it moves on: a lone writer's newest commit, or a transaction with its own writes. */
export class IdFloors {
  #floors: IdFloor[] = [];
  readonly #sightings: Sighting[] = [];

  find(spaceId: number, filter: FilterNode): IdFloor | undefined {
    for (const floor of this.#floors) {
      if (floor.spaceId !== spaceId) continue;
      floor.misses = isSameFilter(floor.filter, filter) ? 0 : floor.misses + 1;
      if (floor.misses === 0) return floor;
      if (floor.misses > MAX_MISSES) this.#drop(floor);
    }
    return undefined;
  }

  /** Notes the first match of a filter that has no floor, and was costly to find. */
  sighted(spaceId: number, filter: FilterNode, id: DocumentId): void {
    const earlier = this.#sightings.find((each) => each.spaceId === spaceId && isSameFilter(each.filter, filter));
    if (earlier === undefined) return addNewest(this.#sightings, { spaceId, filter, id });
    if (compareIds(earlier.id, id) < 0) addNewest(this.#floors, { spaceId, filter, id, exceptions: [], misses: 0 });
    earlier.id = id;
  }

  /** Call it for each document that is stored. A deletion makes no match. */
  written(spaceId: number, id: DocumentId): void {
    for (const floor of this.#floors) {
      if (floor.spaceId !== spaceId || compareIds(id, floor.id) >= 0) continue;
      const { exceptions } = floor;
      const place = partitionPoint(exceptions.length, (i) => compareIds(exceptions[i], id) < 0);
      if (exceptions[place] !== id) exceptions.splice(place, 0, id);
      if (exceptions.length > MAX_EXCEPTIONS) this.#drop(floor);
    }
  }

  /**
   * `written` for a commit. Without the ids, any document may have changed. No read may come between this call and the
   * commit's taking effect, since it would strike the ids off again.
   */
  committed(spaceId: number, ids: readonly DocumentId[] | undefined): void {
    if (this.#floors.length === 0) return;
    if (ids === undefined) this.#floors = this.#floors.filter((floor) => floor.spaceId !== spaceId);
    else for (const id of ids) this.written(spaceId, id);
  }

  #drop(floor: IdFloor): void {
    this.#floors = this.#floors.filter((each) => each !== floor);
  }
}

function addNewest<T extends Sighting>(list: T[], newest: T): void {
  if (list.unshift(newest) > MAX_FILTERS) list.pop();
}
