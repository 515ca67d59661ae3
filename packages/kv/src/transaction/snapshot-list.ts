import { nextTurn } from '../clock.js';
import type { View } from '../version/view.js';

/** A thread that never yields must not keep every handle that it has opened. */
const MAX_DUE_LISTS = 16;

/** What an open snapshot keeps alive. It outlives a snapshot that is dropped without being released. */
export interface Hold {
  readonly sequence: number;
  /** Other handles compact without knowing of the snapshot, so beside them it holds on to what it reads. */
  readonly pinned: View | undefined;
  /** The snapshot, until the garbage collector has been asked to watch it. */
  unwatched: object | undefined;
  older: Hold | undefined;
  newer: Hold | undefined;
}

/** The lists that have taken a snapshot since the event loop last turned. */
const dueLists: SnapshotList[] = [];
let isTurnAwaited = false;

/**
 * The open snapshots, oldest first. One that is dropped is released when it is collected. Watching for that costs more
 * than a small transaction, so it starts only for those that are still open when the event loop turns.
 */
export class SnapshotList {
  count = 0;
  oldest: Hold | undefined;
  private newest: Hold | undefined;
  private isDue = false;
  private dropped: FinalizationRegistry<Hold> | undefined;

  add(snapshot: object, sequence: number, pinned: View | undefined): Hold {
    const hold: Hold = { sequence, pinned, unwatched: snapshot, older: this.newest, newer: undefined };
    if (this.newest) this.newest.newer = hold;
    else this.oldest = hold;
    this.newest = hold;
    this.count++;
    if (!this.isDue) this.watchSoon();
    return hold;
  }

  /** Once for each hold. */
  remove(hold: Hold): void {
    const { older, newer } = hold;
    if (older) older.newer = newer;
    else this.oldest = newer;
    if (newer) newer.older = older;
    else this.newest = older;
    hold.older = hold.newer = undefined;
    this.count--;
    if (!hold.unwatched) this.dropped?.unregister(hold);
    hold.pinned?.unpin();
  }

  /** What compaction must keep readable, ascending. Snapshots that pin their own tables need nothing. */
  sequences(): number[] {
    const sequences: number[] = [];
    for (let hold = this.newest; hold; hold = hold.older) {
      if (!hold.pinned && hold.sequence !== sequences.at(-1)) sequences.push(hold.sequence);
    }
    return sequences.reverse();
  }

  private watchSoon(): void {
    if (dueLists.length === MAX_DUE_LISTS) dueLists.shift()?.watch();
    dueLists.push(this);
    this.isDue = true;
    if (isTurnAwaited) return;
    isTurnAwaited = true;
    void nextTurn().then(watchAll);
  }

  /** Leaves the snapshots that are open now to the garbage collector. */
  watch(): void {
    this.isDue = false;
    for (let hold = this.newest; hold?.unwatched; hold = hold.older) {
      (this.dropped ??= new FinalizationRegistry((lost) => this.remove(lost))).register(hold.unwatched, hold, hold);
      hold.unwatched = undefined;
    }
  }
}

function watchAll(): void {
  isTurnAwaited = false;
  for (const list of dueLists.splice(0)) list.watch();
}
