import { borrowKeyAfter, compareKeys, compareTo, keyAfter, mismatch } from '../bytes/compare.js';
import { EMPTY_REGION, copyOut } from '../bytes/region.js';
import type { Region } from '../bytes/region.js';
import { handOnKeyRegion } from '../entry/entry-cursor.js';
import type { EntryCursor } from '../entry/entry-cursor.js';
import type { RangeTombstone } from '../entry/range-tombstones.js';
import type { Bounds, Cursor } from '../ordered.js';
import type { Tree } from '../version/tree.js';
import type { ScanSources, TombstoneLayer, View } from '../version/view.js';
import { CurrentKey } from './current-key.js';
import { Merge } from './merge.js';
import { Shortcuts } from './shortcuts.js';
import type { ReadState } from './shortcuts.js';

/** A cursor that finds no value looks for a known gap after each this many entries. */
const SKIPS_PER_LOOK = 4;
/** Stepping over this many entries costs about as much as a seek. */
const SKIPS_PER_SEEK = 8;
/** A stretch of this many entries without a value is noted as a gap. */
const SKIPS_PER_GAP = 16;

/** What a cursor reads through. */
export interface CursorOwner {
  /** Throws once it has ended. */
  assertUsable(): void;
}

export interface CursorSource extends ReadState, ScanSources {
  owner: CursorOwner;
  tree: Tree;
  view: View;
}

/** What a cursor on the newest commit reads. */
export function newestSource(tree: Tree, bounds: Bounds): CursorSource {
  const { view, sequence, active } = tree;
  const source = { owner: tree, tree, view, sequence, shared: active.gaps, own: undefined, cursors: [], layers: [] };
  view.addSources(source, bounds, sequence);
  return source;
}

/** Shows the newest visible version of each key, unless that is a deletion. */
export class LiveCursor implements Cursor {
  sequence = 0;
  valueRegion: Region = EMPTY_REGION;
  valueStart = 0;
  valueEnd = 0;
  skipped = 0;
  private isTombstone = false;
  private readonly owner: CursorOwner;
  private readonly tree: Tree;
  private view: View | undefined;
  private readonly merge: Merge;
  private readonly shortcuts: Shortcuts;
  private readonly layers: TombstoneLayer[];
  private readonly lower: Uint8Array | undefined;
  private readonly upper: Uint8Array | undefined;
  private readonly reverse: boolean;
  private readonly current = new CurrentKey();
  /** Where the current key first differs from the bound ahead. A key that shares more than that with it is within it too. */
  private boundMismatch = 0;
  /** Likewise for the key of the source that comes next, or -1 if that has not been found out. */
  private rivalMismatch = -1;
  /** One jump for each is enough, and a second could go round for ever in a table whose keys are out of order. */
  private jumped: Set<RangeTombstone> | undefined;
  private isPlaced = false;
  /** The entry that was shown last may stay on top until the next move, which a short read never makes. */
  private isOnShown = false;
  /** A failed read is kept, so that trying again cannot skip keys. */
  private failure: unknown;

  /** Pins the source's view until it is closed. */
  constructor(source: CursorSource, bounds: Bounds) {
    this.owner = source.owner;
    this.tree = source.tree;
    this.view = source.view.pin();
    this.lower = bounds.lower;
    this.upper = bounds.upper;
    this.reverse = bounds.reverse === true;
    this.merge = new Merge(source.cursors, bounds);
    this.shortcuts = new Shortcuts(this.merge, this.reverse, source);
    this.layers = source.layers;
  }

  get keyBytes(): Buffer {
    return this.current.region.bytes;
  }

  get keyLength(): number {
    return this.current.length;
  }

  get valueBytes(): Buffer {
    return this.valueRegion.bytes;
  }

  next(): boolean {
    if (!this.view) return false;
    this.owner.assertUsable();
    if (this.failure) throw this.failure;
    try {
      if (!this.isPlaced) this.place(this.reverse ? this.upper : this.lower);
      return this.reverse ? this.stepBack() : (this.isOnShown && this.stepsAlone()) || this.step();
    } catch (error) {
      throw (this.failure = error);
    }
  }

  skip(count: number): number {
    let passed = 0;
    while (passed < count && this.next()) {
      if (++passed < count && this.layers.length === 0) passed += this.passValues(count - passed);
    }
    return passed;
  }

  seek(target: Uint8Array): void {
    if (!this.view) return;
    this.owner.assertUsable();
    const { lower, upper, current, reverse } = this;
    try {
      const order = current.length < 0 ? 0 : compareTo(current.region.bytes, current.length, target);
      if (reverse ? order > 0 : order < 0) this.skipAhead(reverse ? borrowKeyAfter(target) : target);
      else if (reverse) this.place(upper && compareKeys(target, upper) >= 0 ? upper : keyAfter(target));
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
    const { view } = this;
    if (!view) return;
    this.view = undefined;
    this.merge.recycle();
    handOnKeyRegion(this.current.region);
    view.unpin();
  }

  private place(target: Uint8Array | undefined): void {
    this.current.length = -1;
    this.isPlaced = true;
    this.isOnShown = false;
    this.jumped = undefined;
    this.shortcuts.seek(target, { isKept: this.reverse || target === this.lower });
  }

  /** A seek past the current key: sources that are there already need not move. */
  private skipAhead(target: Uint8Array): void {
    this.current.length = -1;
    this.isOnShown = false;
    this.shortcuts.forgetStretch();
    this.merge.skipTo(target);
  }

  /** Where one table alone has the next keys, they need no merging. */
  private passValues(most: number): number {
    const { merge, current } = this;
    try {
      if (this.isOnShown) merge.advance();
      this.isOnShown = false;
      if (!merge.top?.isPlain || current.isKeyOf(merge.top)) return 0;
      const passed = merge.passValues(most, this.reverse ? this.lower : this.upper);
      if (passed > 0) current.length = -1;
      return passed;
    } catch (error) {
      throw (this.failure = error);
    }
  }

  /**
   * Moves the source of the entry that was shown last, and tells whether its next is to be shown too. That is so if the
   * key differs from the last only after the place where that parts from the bound, and from every other source's.
   */
  private stepsAlone(): boolean {
    const { merge, current } = this;
    const entry = merge.top!;
    entry.next();
    const common = entry.sharedLength;
    if (common > this.boundMismatch && entry.valid && entry.isPlain && !entry.isTombstone && this.layers.length === 0) {
      if (this.rivalMismatch < 0) this.rivalMismatch = merge.rival ? current.commonLength(merge.rival) : 0;
      if (common > this.rivalMismatch) {
        current.take(entry, common);
        this.take(entry);
        return true;
      }
    }
    merge.sinkTop();
    return false;
  }

  private step(): boolean {
    const { merge, current, upper } = this;
    this.isOnShown = false;
    this.rivalMismatch = -1;
    let skips = 0;
    let nextLook = SKIPS_PER_LOOK;
    for (let entry = merge.top; entry; entry = merge.top) {
      const { keyLength } = entry;
      const common = current.commonLength(entry);
      const isNewKey = common !== keyLength || common !== current.length;
      let upperMismatch = this.boundMismatch;
      if (upper && common <= upperMismatch) {
        const key = entry.keyRegion.bytes;
        upperMismatch = mismatch(key, keyLength, upper, common);
        if (upperMismatch === upper.length || (upperMismatch < keyLength && key[upperMismatch] > upper[upperMismatch]))
          break;
      }
      if (skips >= nextLook && isNewKey) {
        nextLook = skips + SKIPS_PER_LOOK;
        if (this.shortcuts.jumpFrom(keyOf(entry))) continue;
      } else if (skips >= nextLook + SKIPS_PER_SEEK && this.shortcuts.mayJumpFrom(keyOf(entry))) {
        merge.skipTo(keyAfter(keyOf(entry)));
        continue;
      }
      let tombstone: RangeTombstone | undefined;
      if (isNewKey && entry.sequence <= entry.limit) {
        current.take(entry, common);
        this.boundMismatch = upperMismatch;
        if (!entry.isTombstone) {
          this.take(entry);
          tombstone = this.layers.length === 0 ? undefined : this.rangeTombstone();
          if (!tombstone) {
            this.isOnShown = true;
            return this.arrive(skips, 'value');
          }
        }
      }
      skips++;
      merge.advance();
      if (tombstone) this.jumpOver(tombstone);
    }
    return this.arrive(skips, 'bound');
  }

  /** In reverse a key's versions come oldest first, so if it may have several, all are passed before it is shown. */
  private stepBack(): boolean {
    const { merge, current, lower } = this;
    if (this.isOnShown) merge.advance();
    this.isOnShown = false;
    let skips = 0;
    let nextLook = SKIPS_PER_LOOK;
    for (let entry = merge.top; entry; entry = merge.top) {
      const common = current.commonLength(entry);
      let lowerMismatch = this.boundMismatch;
      if (lower && common <= lowerMismatch) {
        const key = entry.keyRegion.bytes;
        lowerMismatch = mismatch(key, entry.keyLength, lower, common);
        const isPrefix = lowerMismatch === entry.keyLength;
        if (lowerMismatch < lower.length && (isPrefix || key[lowerMismatch] < lower[lowerMismatch])) break;
      }
      if (skips >= nextLook) {
        nextLook = skips + SKIPS_PER_LOOK;
        if (this.shortcuts.jumpFrom(keyOf(entry))) continue;
      }
      current.take(entry, common);
      this.boundMismatch = lowerMismatch;
      if (!entry.isTombstone && this.layers.length === 0 && merge.isTopOnlyVersion) {
        this.take(entry);
        this.isOnShown = true;
        return this.arrive(skips, 'value');
      }
      skips += this.passVersions(entry);
      if (this.isTombstone) continue;
      const tombstone = this.layers.length === 0 ? undefined : this.rangeTombstone();
      if (!tombstone) return this.arrive(skips - 1, 'value');
      this.jumpOver(tombstone);
    }
    return this.arrive(skips, 'bound');
  }

  /** In reverse, takes the newest visible version of the current key, and returns how many it stepped on. */
  private passVersions(oldest: EntryCursor): number {
    const { merge, current } = this;
    this.sequence = -1;
    this.isTombstone = true;
    let count = 0;
    for (
      let entry: EntryCursor | undefined = oldest;
      entry && (count === 0 || current.isKeyOf(entry));
      entry = merge.top
    ) {
      if (++count === 2 * SKIPS_PER_SEEK && this.shortcuts.mayJumpFrom(keyOf(entry))) {
        this.leaveKey();
        break;
      }
      if (entry.sequence <= entry.limit) this.take(entry);
      merge.advance();
    }
    return count;
  }

  private leaveKey(): void {
    this.merge.leaveKey(this.key(), (entry) => {
      if (entry.sequence > this.sequence) this.take(entry);
    });
  }

  /** Ends a move, and tells whether it came to a value. */
  private arrive(skips: number, at: 'value' | 'bound'): boolean {
    const isOnValue = at === 'value';
    if (skips > 0) {
      this.skipped += skips;
      this.tree.entriesSkipped += skips;
    }
    if (skips < SKIPS_PER_GAP) this.shortcuts.forgetStretch();
    else this.noteGap(skips, isOnValue);
    return isOnValue;
  }

  private noteGap(skips: number, isOnValue: boolean): void {
    const { reverse, tree } = this;
    const key = isOnValue ? this.keyBytes.subarray(0, this.keyLength) : undefined;
    const stretch = this.shortcuts.noteStretch(reverse ? (key ? keyAfter(key) : this.lower) : (key ?? this.upper));
    if (!stretch) return;
    // Where every reader is a transaction with writes, or a little behind, the handle would never learn of a gap.
    const scout = new LiveCursor(newestSource(tree, stretch), stretch);
    try {
      for (let steps = 0; steps < skips && scout.next();) steps++;
    } finally {
      scout.close();
    }
  }

  private take(entry: EntryCursor): void {
    this.sequence = entry.sequence;
    this.isTombstone = entry.isTombstone;
    this.valueRegion = entry.valueRegion;
    this.valueStart = entry.valueStart;
    this.valueEnd = entry.valueEnd;
  }

  /** The one that hides the entry that was taken last, if any does. */
  private rangeTombstone(): RangeTombstone | undefined {
    for (const { tombstones, limit } of this.layers) {
      const tombstone = tombstones.covering(this.keyBytes, this.keyLength, limit);
      if (tombstone && tombstone.sequence >= this.sequence) return tombstone;
    }
    return undefined;
  }

  /** Moves the sources that the tombstone hides whole to its far end. */
  private jumpOver(tombstone: RangeTombstone): void {
    if (this.jumped?.has(tombstone)) return;
    (this.jumped ??= new Set()).add(tombstone);
    this.merge.skipTo(this.reverse ? tombstone.start : tombstone.end, tombstone.sequence);
  }
}

/** It holds until the entry's cursor moves. */
function keyOf({ keyRegion, keyLength }: EntryCursor): Uint8Array {
  return keyRegion.bytes.subarray(0, keyLength);
}
