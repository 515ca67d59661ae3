import type { Snapshot as PublicSnapshot } from '../api.js';
import { refuseSurplus } from '../arguments.js';
import type { Entry } from '../entry/entry-cursor.js';
import { VarveError } from '../errors.js';
import type { Bounds, Cursor } from '../ordered.js';
import { LiveCursor } from '../read/live-cursor.js';
import { ReadSource } from '../read/read-source.js';
import type { Tree } from '../version/tree.js';
import type { ScanSources, View } from '../version/view.js';

/** The open snapshots, oldest first, linked through themselves so that taking one costs no lookup. */
export class SnapshotList {
  count = 0;
  private newest: Snapshot | undefined;

  add(snapshot: Snapshot): void {
    snapshot.older = this.newest;
    if (this.newest) this.newest.newer = snapshot;
    this.newest = snapshot;
    this.count++;
  }

  remove(snapshot: Snapshot): void {
    const { older, newer } = snapshot;
    if (older) older.newer = newer;
    if (newer) newer.older = older;
    else this.newest = older;
    snapshot.older = snapshot.newer = undefined;
    this.count--;
  }

  /** What compaction must keep readable, ascending. Snapshots that pin their own tables need nothing. */
  sequences(): number[] {
    const sequences: number[] = [];
    for (let snapshot = this.newest; snapshot; snapshot = snapshot.older) {
      if (!snapshot.pinned && snapshot.sequence !== sequences.at(-1)) sequences.push(snapshot.sequence);
    }
    return sequences.reverse();
  }
}

/** The database as of one commit. */
export class Snapshot extends ReadSource implements PublicSnapshot {
  readonly sequence: number;
  /** Other handles compact without knowing of this snapshot, so beside them it holds on to what it reads. */
  readonly pinned: View | undefined;
  older: Snapshot | undefined;
  newer: Snapshot | undefined;
  isReleased = false;
  private readonly tree: Tree;
  private readonly list: SnapshotList;

  constructor(tree: Tree, list: SnapshotList) {
    super();
    this.tree = tree;
    this.list = list;
    this.sequence = tree.sequence;
    this.pinned = tree.hasPeers ? tree.view.pin() : undefined;
    list.add(this);
  }

  get view(): View {
    return this.pinned ?? this.tree.view;
  }

  cursor(bounds: Bounds = {}): Cursor {
    this.assertUsable();
    const sources: ScanSources = { cursors: [], layers: [] };
    this.view.addSources(sources, bounds, this.sequence);
    return new LiveCursor(this.tree, this.view, sources, bounds);
  }

  release(): void {
    refuseSurplus('release', arguments, 0);
    if (this.isReleased) return;
    this.isReleased = true;
    this.list.remove(this);
    this.pinned?.unpin();
  }

  [Symbol.dispose](): void {
    this.release();
  }

  protected find(key: Uint8Array, length: number): Entry | undefined {
    this.assertUsable();
    return this.view.find(key, length, this.sequence);
  }

  private assertUsable(): void {
    this.tree.assertUsable();
    if (this.isReleased) throw new VarveError('Closed', 'This snapshot has been released. Take another.');
  }
}
