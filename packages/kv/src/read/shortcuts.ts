import { compareKeys, keyAfter } from '../bytes/compare.js';
import { PRIVATE_SEQUENCE } from '../entry/entry-cursor.js';
import { BEFORE_ALL_KEYS, PAST_ALL_KEYS } from '../entry/gaps.js';
import type { Gaps } from '../entry/gaps.js';
import type { Bounds } from '../ordered.js';
import type { Merge } from './merge.js';

/** The state that a cursor reads, and what is known of its gaps. */
export interface ReadState {
  /** It sees the commits up to this sequence number. */
  sequence: number;
  /** The handle's gaps, which say nothing of a transaction's own writes. */
  shared: Gaps;
  /** Those of just this state, if it is not the newest commit: a transaction's with its writes, or an old snapshot's. */
  own: Gaps | undefined;
}

/** Moves one cursor's merge over known gaps, and notes the gaps that it finds. Edges are as `Merge.seek` takes them. */
export class Shortcuts {
  private readonly merge: Merge;
  private readonly reverse: boolean;
  private readonly state: ReadState;
  private readonly ownSequence: number;
  /** Where the stretch without values that is being crossed began, if that is known. */
  private origin: Uint8Array | undefined;
  /** The key that the last jump left. In a table whose keys are out of order, jumps could otherwise go round for ever. */
  private lastJump: Uint8Array | undefined;

  constructor(merge: Merge, reverse: boolean, state: ReadState) {
    this.merge = merge;
    this.reverse = reverse;
    this.state = state;
    this.ownSequence = state.own?.sequence ?? 0;
  }

  /** Seeks to `target`, or past the gap that lies there. `isKept`: its bytes stay as they are. */
  seek(target: Uint8Array | undefined, { isKept }: { isKept: boolean }): void {
    const { own, shared, sequence } = this.state;
    const edge = target ?? (this.reverse ? PAST_ALL_KEYS : BEFORE_ALL_KEYS);
    this.origin = isKept ? edge : undefined;
    this.lastJump = undefined;
    const pastOwn = this.farEdge(own, edge, this.ownSequence);
    this.merge.seek(pastOwn ?? target, this.farEdge(shared, pastOwn ?? edge, sequence));
  }

  /** Jumps if a gap holds `key`, which the cursor has just come to. Tells whether the merge may have moved. */
  jumpFrom(key: Uint8Array): boolean {
    const { own, shared, sequence } = this.state;
    const edge = this.reverse ? keyAfter(key) : key;
    this.origin ??= Buffer.from(edge);
    const pastOwn = this.farEdge(own, edge, this.ownSequence);
    const pastShared = this.farEdge(shared, pastOwn ?? edge, sequence);
    if ((!pastOwn && !pastShared) || !this.mayJumpFrom(key)) return false;
    if (pastShared) this.merge.skipTo(pastShared, PRIVATE_SEQUENCE);
    if (pastOwn) this.merge.skipTo(pastOwn);
    return true;
  }

  /** Whether the cursor has made headway since its last jump. If so, this counts as one. */
  mayJumpFrom(key: Uint8Array): boolean {
    const order = this.lastJump && compareKeys(key, this.lastJump);
    if (order !== undefined && (this.reverse ? order >= 0 : order <= 0)) return false;
    this.lastJump = Buffer.from(key);
    return true;
  }

  /** The cursor has come to a value, over too little to be worth noting. */
  forgetStretch(): void {
    this.origin = undefined;
  }

  /**
   * Notes that the cursor found no value up to `edge`, if nothing was written since it was opened. Returns the stretch
   * if the handle's gaps could not learn from it.
   */
  noteStretch(edge: Uint8Array | undefined): Bounds | undefined {
    const { origin, reverse } = this;
    const { own, shared, sequence } = this.state;
    this.origin = undefined;
    if (!origin) return undefined;
    const [start, end] = reverse ? [edge ?? BEFORE_ALL_KEYS, origin] : [origin, edge ?? PAST_ALL_KEYS];
    const gaps = own ?? shared;
    if (gaps.sequence === (own ? this.ownSequence : sequence)) gaps.add(start, end, { reverse });
    return own && { lower: start, upper: end === PAST_ALL_KEYS ? undefined : end, reverse };
  }

  private farEdge(gaps: Gaps | undefined, edge: Uint8Array, sequence: number): Uint8Array | undefined {
    if (!gaps || gaps.isEmpty) return undefined;
    return this.reverse ? gaps.startBefore(edge, sequence) : gaps.endAfter(edge, sequence);
  }
}
