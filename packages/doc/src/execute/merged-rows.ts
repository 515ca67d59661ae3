import type { Access } from '../plan/access.js';
import { COMPARE_COST } from '../plan/costs.js';
import type { Intervals } from '../plan/intervals.js';
import type { Leg } from '../plan/leg.js';
import type { Order } from '../plan/order.js';
import type { Route } from '../plan/route.js';
import { skipComponent } from '../value/key-reader.js';
import { DIGEST_BYTES, MAX_WHOLE_BYTES } from '../value/tags.js';
import { MAX_ID_BYTES } from '../value/value.js';
import { Heap } from './heap.js';
import { type KeyRows, startOfField } from './key-rows.js';
import { PAUSE, type Pause } from './meter.js';
import type { Row, Rows } from './rows.js';
import { SeekingWalk } from './seeking-walk.js';
import { type Entry, type Ground, compareTail } from './walk.js';

export interface Merging {
  readonly route: Route;
  readonly order: Order;
  /** No more rows than this are likely to be asked for. */
  readonly wanted: number;
  open(access: Access, isReverse: boolean): KeyRows;
}

interface Run {
  readonly leg: Leg;
  readonly intervals: Intervals;
  /** A byte string that sorts as the run's next row does. Empty until that is known. */
  rank: string;
  /** Undefined until the run first comes to the top. */
  rows: KeyRows | undefined;
}

/** More runs than this are scouted, as are those that outnumber the wanted rows. */
const MAX_UNSCOUTED_RUNS = 32;

let scratch = Buffer.allocUnsafeSlow(0);

/** Interleaves runs that each give the order. A document that several have comes from each. */
export class MergedRows implements Rows {
  readonly #ground: Ground;
  readonly #merging: Merging;
  readonly #heap = new Heap<Run>((a, b) => a.rank < b.rank);
  readonly #legs: Leg[];
  /** Finds the first entry of each run of a leg, so that only the runs that are reached need a cursor of their own. */
  #scout: SeekingWalk | undefined;
  #unscouted: Intervals[] = [];
  #isTopSpent = false;

  constructor(ground: Ground, merging: Merging) {
    this.#ground = ground;
    this.#merging = merging;
    this.#legs = [...merging.route.legs];
  }

  next(): Row | Pause | undefined {
    if (this.#legs.length > 0 && !this.#gatherRuns()) return PAUSE;
    const heap = this.#heap;
    for (let run; (run = heap.top) !== undefined;) {
      if (run.rows !== undefined && !this.#isTopSpent) {
        this.#isTopSpent = true;
        return run.rows;
      }
      this.#isTopSpent = true;
      // The value that a lookup finds would not outlast the reads of the other runs.
      run.rows ??= this.#merging.open(
        { ...run.leg.access, intervals: run.intervals, isLookup: false },
        run.leg.isReverse,
      );
      const row = run.rows.next();
      if (row === PAUSE) return PAUSE;
      if (row === undefined) {
        run.rows.close();
        heap.removeTop();
      } else {
        const rank = this.#rankOf(run.leg, run.rows.entry!);
        // Since the run was scouted, a write to a row that has been given may have put that row at its start.
        if (rank < run.rank) continue;
        run.rank = rank;
        heap.sinkTop();
      }
      this.#isTopSpent = false;
    }
    return undefined;
  }

  close(): void {
    this.#scout?.close();
    for (const { rows } of this.#heap.items) rows?.close();
  }

  /** False if it had to pause. */
  #gatherRuns(): boolean {
    for (let leg; (leg = this.#legs.at(-1)) !== undefined; this.#legs.pop()) {
      if (leg.runs.length > Math.min(this.#merging.wanted * 2, MAX_UNSCOUTED_RUNS)) {
        if (!this.#scoutRuns(leg)) return false;
      } else {
        for (const intervals of leg.runs) this.#heap.push({ leg, intervals, rank: '', rows: undefined });
      }
    }
    return true;
  }

  #scoutRuns(leg: Leg): boolean {
    const { access, runs } = leg;
    const prefixLength = access.index!.prefix.length;
    if (this.#scout === undefined) {
      this.#scout = new SeekingWalk(this.#ground, access, leg.isReverse);
      this.#unscouted = leg.isReverse ? [...runs] : runs.toReversed();
    }
    for (let entry; (entry = this.#scout.next()) !== undefined;) {
      if (entry === PAUSE) return false;
      let intervals = this.#unscouted.pop()!;
      while (isPastRun(entry, prefixLength, intervals, leg)) intervals = this.#unscouted.pop()!;
      this.#heap.push({ leg, intervals, rank: this.#rankOf(leg, entry), rows: undefined });
      const next = this.#unscouted.at(-1);
      if (next === undefined) break;
      this.#scout.jumpTo(leg.isReverse ? next.at(-1)!.upper : next[0].lower);
    }
    this.#scout.close();
    this.#scout = undefined;
    return true;
  }

  /** The bytes of the sorted fields and of the id, each inverted if it descends. */
  #rankOf({ access: { index } }: Leg, entry: Entry): string {
    const { route, order } = this.#merging;
    const { keyBytes, keyLength, valueBytes, valueStart, valueEnd } = entry;
    const room = route.sortedKeys * (MAX_WHOLE_BYTES + DIGEST_BYTES) + MAX_ID_BYTES + 1;
    if (scratch.length < room) scratch = Buffer.allocUnsafeSlow(room);
    this.#ground.meter.work += COMPARE_COST;
    let length = 0;
    for (let i = 0; i < route.sortedKeys; i++) {
      const fieldNumber = index!.fields.indexOf(order.keys[i].path);
      const start = startOfField(index!, keyBytes, fieldNumber);
      length = append(
        length,
        keyBytes,
        start,
        skipComponent(keyBytes, start),
        order.keys[i].sign * index!.signOf(fieldNumber),
      );
    }
    if (route.isComplete && order.idSign !== 0) {
      const idStart = index
        ? startOfField(index, keyBytes, index.fields.length)
        : this.#ground.collection.prefix.length;
      length =
        index !== undefined && valueEnd > valueStart
          ? appendRankedId(length, valueBytes, valueStart, valueEnd, order.idSign)
          : appendRankedId(length, keyBytes, idStart, keyLength, order.idSign);
    }
    return scratch.toString('latin1', 0, length);
  }
}

function append(length: number, bytes: Buffer, start: number, end: number, sign: number): number {
  for (let at = start; at < end; at++) scratch[length++] = sign < 0 ? 0xff - bytes[at] : bytes[at];
  return length;
}

/** Going down, an id comes after the longer ones that start with it, so it ends in a byte that no other is turned into. */
function appendRankedId(length: number, bytes: Buffer, start: number, end: number, sign: number): number {
  if (sign > 0) return append(length, bytes, start, end, sign);
  // UTF-8 never holds 0xff.
  for (let at = start; at < end; at++) scratch[length++] = 0xfe - bytes[at];
  scratch[length] = 0xff;
  return length + 1;
}

function isPastRun(entry: Entry, start: number, run: Intervals, { isReverse }: Leg): boolean {
  return isReverse ? compareTail(entry, start, run[0].lower) < 0 : compareTail(entry, start, run.at(-1)!.upper) >= 0;
}
