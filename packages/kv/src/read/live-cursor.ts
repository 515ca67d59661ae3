import { compareKeys, compareSlices, compareTo, keyAfter } from '../bytes/compare.js';
import { copyOut } from '../bytes/region.js';
import { Entry } from '../entry/entry-cursor.js';
import type { EntryCursor } from '../entry/entry-cursor.js';
import type { RangeTombstone } from '../entry/range-tombstones.js';
import type { Bounds, Cursor } from '../ordered.js';
import type { ScanSources, TombstoneLayer, View } from '../version/view.js';
import { CurrentKey } from './current-key.js';
import { Merge } from './merge.js';

/** What a cursor reads through. It throws once that has ended. */
export interface CursorOwner {
  readonly reads: { entriesSkipped: number };
  assertUsable(): void;
}

/** Shows the newest visible version of each key, unless that is a deletion. */
export class LiveCursor extends Entry implements Cursor {
  skipped = 0;
  private readonly owner: CursorOwner;
  private view: View | undefined;
  private readonly merge: Merge;
  private readonly layers: TombstoneLayer[];
  private readonly lower: Uint8Array | undefined;
  private readonly upper: Uint8Array | undefined;
  private readonly reverse: boolean;
  private readonly current = new CurrentKey();
  /** One jump for each is enough, and a second could go round for ever in a table whose keys are out of order. */
  private jumped: Set<RangeTombstone> | undefined;
  private isPlaced = false;
  /** A failed read is kept, so that trying again cannot skip keys. */
  private failure: unknown;

  /** Pins `view` until it is closed. */
  constructor(owner: CursorOwner, view: View, sources: ScanSources, bounds: Bounds) {
    super();
    this.owner = owner;
    this.view = view.pin();
    this.lower = bounds.lower;
    this.upper = bounds.upper;
    this.reverse = bounds.reverse === true;
    this.merge = new Merge(sources.cursors, this.reverse);
    this.layers = sources.layers;
  }

  get keyBytes(): Buffer {
    return this.current.region.bytes;
  }

  get keyLength(): number {
    return this.current.length;
  }

  next(): boolean {
    if (!this.view) return false;
    this.owner.assertUsable();
    if (this.failure) throw this.failure;
    try {
      if (!this.isPlaced) this.place(this.reverse ? this.upper : this.lower);
      return this.reverse ? this.stepBack() : this.step();
    } catch (error) {
      throw (this.failure = error);
    }
  }

  seek(target: Uint8Array): void {
    if (!this.view) return;
    this.owner.assertUsable();
    const { lower, upper } = this;
    try {
      if (this.reverse) this.place(upper && compareKeys(target, upper) >= 0 ? upper : keyAfter(target));
      else this.place(lower && compareKeys(target, lower) < 0 ? lower : target);
    } catch (error) {
      throw (this.failure = error);
    }
  }

  key(): Buffer {
    return copyOut(this.current.region, 0, this.current.length);
  }

  value(): Buffer {
    return copyOut(this.valueRegion, this.valueStart, this.valueEnd - this.valueStart);
  }

  close(): void {
    this.view?.unpin();
    this.view = undefined;
  }

  private place(target: Uint8Array | undefined): void {
    this.current.length = -1;
    this.isPlaced = true;
    this.jumped = undefined;
    this.merge.seek(target);
  }

  private step(): boolean {
    const { merge, current, upper } = this;
    // The entry that was shown last is still on top.
    if (current.length >= 0 && merge.top) merge.advance();
    for (let entry = merge.top; entry; entry = merge.top) {
      if (upper && compareTo(entry.keyRegion.bytes, entry.keyLength, upper) >= 0) return false;
      if (entry.sequence <= entry.limit && current.moveTo(entry) && !entry.isTombstone) {
        this.take(entry);
        if (this.layers.length === 0 || !this.skipIfCovered()) return true;
      } else {
        merge.advance();
      }
      this.countSkipped(1);
    }
    return false;
  }

  /** In reverse a key's versions come oldest first, so all of them are passed before it is shown. */
  private stepBack(): boolean {
    const { merge, current, lower } = this;
    for (let entry = merge.top; entry; entry = merge.top) {
      if (lower && compareTo(entry.keyRegion.bytes, entry.keyLength, lower) < 0) return false;
      current.moveTo(entry);
      this.isTombstone = true;
      do {
        if (entry.sequence <= entry.limit) this.take(entry);
        merge.advance();
        this.countSkipped(1);
        entry = merge.top;
      } while (
        entry &&
        compareSlices(entry.keyRegion.bytes, 0, entry.keyLength, this.keyBytes, 0, current.length) === 0
      );
      if (!this.isTombstone && (this.layers.length === 0 || !this.skipIfCovered())) {
        this.countSkipped(-1);
        return true;
      }
    }
    return false;
  }

  private countSkipped(count: number): void {
    this.skipped += count;
    this.owner.reads.entriesSkipped += count;
  }

  private take(entry: EntryCursor): void {
    this.sequence = entry.sequence;
    this.isTombstone = entry.isTombstone;
    this.valueRegion = entry.valueRegion;
    this.valueStart = entry.valueStart;
    this.valueEnd = entry.valueEnd;
  }

  /** If a range tombstone hides the current entry, also jumps over all else that it must hide. */
  private skipIfCovered(): boolean {
    for (const { tombstones, limit } of this.layers) {
      const tombstone = tombstones.covering(this.keyBytes, this.keyLength, limit);
      if (!tombstone || tombstone.sequence < this.sequence) continue;
      if (this.jumped?.has(tombstone)) return true;
      (this.jumped ??= new Set()).add(tombstone);
      this.merge.skipOlder(this.reverse ? tombstone.start : tombstone.end, tombstone.sequence);
      return true;
    }
    return false;
  }
}
