import { inspect } from 'node:util';
import type { Snapshot as PublicSnapshot } from '../api.js';
import { refuseSurplus } from '../arguments.js';
import type { Entry } from '../entry/entry-cursor.js';
import { Gaps } from '../entry/gaps.js';
import { VarveError } from '../errors.js';
import type { Memtable } from '../memtable/memtable.js';
import type { Bounds, Cursor } from '../ordered.js';
import { LiveCursor } from '../read/live-cursor.js';
import type { CursorOwner, CursorSource } from '../read/live-cursor.js';
import { ReadSource } from '../read/read-source.js';
import type { Tree } from '../version/tree.js';
import { addMemtable } from '../version/view.js';
import type { View } from '../version/view.js';
import type { Hold, SnapshotList } from './snapshot-list.js';

/** The database as of one commit. */
export class Snapshot extends ReadSource implements PublicSnapshot {
  readonly sequence: number;
  readonly #tree: Tree;
  readonly #list: SnapshotList;
  #hold: Hold | undefined;
  /** What its scans have found since the handle moved on. */
  #gaps: Gaps | undefined;

  constructor(tree: Tree, list: SnapshotList) {
    super();
    this.#tree = tree;
    this.#list = list;
    this.sequence = tree.sequence;
    this.#hold = list.add(this, tree.sequence, tree.hasPeers ? tree.view.pin() : undefined);
  }

  get isReleased(): boolean {
    return this.#hold === undefined;
  }

  get view(): View {
    return this.#hold?.pinned ?? this.#tree.view;
  }

  cursor(bounds: Bounds = {}): Cursor {
    this.#assertUsable();
    return this.cursorUnder(undefined, this.#tree, bounds);
  }

  /** A cursor that shows a transaction's writes, if it has any, up to the sequence number `limit`, over this state. */
  cursorUnder(writes: Memtable | undefined, owner: CursorOwner, bounds: Bounds, limit: number = Infinity): Cursor {
    const { view, sequence } = this;
    const tree = this.#tree;
    const ofWrites = writes && (limit < writes.sequence ? new Gaps(limit) : writes.gaps);
    const own = ofWrites ?? (sequence === tree.sequence ? undefined : (this.#gaps ??= new Gaps(sequence)));
    const source: CursorSource = {
      owner,
      tree,
      view,
      sequence,
      shared: tree.active.gaps,
      own,
      cursors: [],
      layers: [],
    };
    if (writes) addMemtable(source, writes, bounds, limit);
    view.addSources(source, bounds, sequence);
    return new LiveCursor(source, bounds);
  }

  release(): void {
    refuseSurplus('release', arguments, 0);
    const hold = this.#hold;
    this.#hold = this.#gaps = undefined;
    if (hold) this.#list.remove(hold);
  }

  [Symbol.dispose](): void {
    this.release();
  }

  [inspect.custom](): string {
    return `Snapshot { sequence: ${this.sequence}${this.isReleased ? ', released' : ''} }`;
  }

  protected find(key: Uint8Array, length: number): Entry | undefined {
    this.#assertUsable();
    return this.view.find(key, length, this.sequence);
  }

  #assertUsable(): void {
    this.#tree.assertUsable();
    if (this.isReleased) throw new VarveError('Closed', 'This snapshot has been released. Take another.');
  }
}
