import { compareTo } from '../bytes/compare.js';
import { commonLength } from '../bytes/region.js';
import { PRIVATE_SEQUENCE } from '../entry/entry-cursor.js';
import type { EntryCursor } from '../entry/entry-cursor.js';
import { BEFORE_ALL_KEYS, PAST_ALL_KEYS } from '../entry/gaps.js';

/** Interleaves cursors into one order, or its reverse. There are few of them, so a sorted array beats a heap. */
export class Merge {
  /** On the current entry; undefined at the end. */
  top: EntryCursor | undefined;
  private readonly children: EntryCursor[];
  private readonly reverse: boolean;
  /** The first `count` children are valid, and sorted. */
  private count = 0;

  /** Keeps and reorders `children`. */
  constructor(children: EntryCursor[], { reverse = false }: { reverse?: boolean } = {}) {
    this.children = children;
    this.reverse = reverse;
  }

  /** The child that comes after the one on top. */
  get rival(): EntryCursor | undefined {
    return this.count > 1 ? this.children[1] : undefined;
  }

  /** Whether the entry on top is visible, and no child has another version of its key. */
  get isTopOnlyVersion(): boolean {
    const { children } = this;
    const { isPlain, keyRegion, keyLength } = children[0];
    if (!isPlain || this.count === 1) return isPlain;
    return children[1].keyLength !== keyLength || commonLength(keyRegion, children[1].keyRegion, keyLength) < keyLength;
  }

  /**
   * Forwards, to the first entry at or after `target`; in reverse, to the last before it. All children but a
   * transaction's own writes go to `committedTarget` instead.
   */
  seek(target: Uint8Array | undefined, committedTarget: Uint8Array | undefined = target): void {
    for (const child of this.children) {
      this.seekChild(child, child.maxSequence < PRIVATE_SEQUENCE ? committedTarget : target);
    }
    this.sort();
  }

  /** Seeks only the children that have not reached `target`, and hold nothing from the sequence number `below` on. */
  skipTo(target: Uint8Array, below: number = Infinity): void {
    for (const child of this.children) {
      if (!child.valid || child.maxSequence >= below) continue;
      const isBefore = compareTo(child.keyRegion.bytes, child.keyLength, target) < 0;
      if (isBefore !== this.reverse) this.seekChild(child, target);
    }
    this.sort();
  }

  /** In reverse, leaves the key that is on top without walking its versions. Visits each child's newest visible one. */
  leaveKey(key: Uint8Array, visit: (entry: EntryCursor) => void): void {
    for (const child of this.children) {
      const isOnKey = (): boolean => child.valid && compareTo(child.keyRegion.bytes, child.keyLength, key) === 0;
      if (!isOnKey()) continue;
      for (child.seek(key); isOnKey() && child.sequence > child.limit;) child.next();
      if (isOnKey()) visit(child);
      child.seekBefore(key);
    }
    this.sort();
  }

  /** Passes up to `most` values that the top child alone holds, short of `bound`, and returns how many. */
  passValues(most: number, bound: Uint8Array | undefined): number {
    const { children, reverse } = this;
    let bytes = bound ?? (reverse ? BEFORE_ALL_KEYS : PAST_ALL_KEYS);
    let { length } = bytes;
    if (this.count > 1) {
      const { keyRegion, keyLength } = children[1];
      const isRivalBelow = compareTo(keyRegion.bytes, keyLength, bytes) < 0;
      if (isRivalBelow !== reverse) {
        bytes = keyRegion.bytes;
        length = keyLength;
      }
    }
    const passed = children[0].passValues(most, { bytes, length, reverse });
    if (passed > 0) this.sort();
    return passed;
  }

  /** Neither the merge nor its children may be used afterwards. */
  recycle(): void {
    for (const child of this.children) child.recycle();
  }

  advance(): void {
    const { children } = this;
    const child = children[0];
    if (this.reverse) child.previous();
    else child.next();
    this.sinkTop();
  }

  /** Call it once the child on top has been moved on. */
  sinkTop(): void {
    const { children } = this;
    const child = children[0];
    if (!child.valid) return this.sort();
    if (this.count === 1 || !this.precedes(children[1], child)) return;
    let place = 1;
    for (let high = this.count - 1; place < high;) {
      const middle = (place + high + 1) >> 1;
      if (this.precedes(children[middle], child)) place = middle;
      else high = middle - 1;
    }
    for (let at = 0; at < place; at++) children[at] = children[at + 1];
    children[place] = child;
    this.top = children[0];
  }

  private seekChild(child: EntryCursor, target: Uint8Array | undefined): void {
    if (this.reverse) child.seekBefore(target);
    else if (target === PAST_ALL_KEYS) child.valid = false;
    else child.seek(target);
  }

  private sort(): void {
    const { children } = this;
    let count = 0;
    for (let i = 0; i < children.length; i++) {
      const child = children[i];
      if (!child.valid) continue;
      children[i] = children[count];
      let at = count++;
      for (; at > 0 && this.precedes(child, children[at - 1]); at--) children[at] = children[at - 1];
      children[at] = child;
    }
    this.count = count;
    this.top = count > 0 ? children[0] : undefined;
  }

  private precedes(a: EntryCursor, b: EntryCursor): boolean {
    const length = a.keyLength < b.keyLength ? a.keyLength : b.keyLength;
    const at = commonLength(a.keyRegion, b.keyRegion, length);
    const order =
      at < length
        ? a.keyRegion.bytes[at] - b.keyRegion.bytes[at]
        : a.keyLength - b.keyLength || b.sequence - a.sequence;
    return this.reverse ? order > 0 : order < 0;
  }
}
