import { inspect } from 'node:util';
import type { Transaction as PublicTransaction } from '../api.js';
import { refuseSurplus } from '../arguments.js';
import { hashKey } from '../bytes/key-hash.js';
import type { Region } from '../bytes/region.js';
import { type Entry, PRIVATE_SEQUENCE } from '../entry/entry-cursor.js';
import { VarveError } from '../errors.js';
import type { Bounds, Bytes, Cursor, Reader, Writer } from '../ordered.js';
import { ReadSource } from '../read/read-source.js';
import { orRangeDeletion } from '../version/view.js';
import type { Committer } from './committer.js';
import { conflicts } from './conflicts.js';
import { Moment } from './moment.js';
import { ReadSet } from './read-set.js';
import type { Snapshot } from './snapshot.js';
import { WriteSet } from './write-set.js';

/** Optimistic: it reads a snapshot, gathers its writes, and at commit checks that nobody got there first. */
export class Transaction extends ReadSource implements Writer, PublicTransaction {
  readonly #engine: Committer;
  #snapshot: Snapshot;
  readonly #writes = new WriteSet();
  /** Whether what is read now must be unchanged at commit. */
  recordsReads: boolean;
  #reads: ReadSet | undefined;
  #hooks: ((latest: Writer) => void)[] | undefined;
  #isEnded = false;

  constructor(engine: Committer, snapshot: Snapshot, serializable: boolean) {
    super();
    this.#engine = engine;
    this.#snapshot = snapshot;
    this.recordsReads = serializable;
  }

  /** It reads the commits up to this sequence number. */
  get sequence(): number {
    return this.#snapshot.sequence;
  }

  /** Whether this handle knows of no commit since its snapshot. */
  get isCurrent(): boolean {
    return this.#snapshot.sequence === this.#engine.sequence;
  }

  /** Whether its commit needs the commit lock. */
  get hasWrites(): boolean {
    return this.#writes.operations.count > 0 || this.#hooks !== undefined;
  }

  isActive(): boolean {
    refuseSurplus('isActive', arguments, 0);
    return !this.#isEnded && !this.#engine.tree.isClosed;
  }

  assertUsable(): void {
    if (this.isActive()) return;
    const reason = this.#isEnded ? 'has ended' : 'was rolled back when its database closed';
    throw new VarveError('TransactionClosed', `This transaction ${reason}. Begin another.`);
  }

  put(key: Bytes, value: Bytes): void {
    refuseSurplus('put', arguments, 2);
    this.#writable().put(key, value);
  }

  delete(key: Bytes): void {
    refuseSurplus('delete', arguments, 1);
    this.#writable().delete(key);
  }

  deleteRange(start: Bytes, end: Bytes): void {
    refuseSurplus('deleteRange', arguments, 2);
    this.#writable().deleteRange(start, end);
  }

  putSlice(
    keyBytes: Uint8Array,
    keyLength: number,
    valueBytes: Uint8Array,
    valueStart: number,
    valueEnd: number,
  ): void {
    this.#writable().putSlice(keyBytes, keyLength, valueBytes, valueStart, valueEnd);
  }

  /** `putSlice` of a key that its value directly follows. */
  putPair(source: Region, keyStart: number, valueStart: number, end: number): void {
    this.#writable().putPair(source, keyStart, valueStart, end);
  }

  deleteSlice(keyBytes: Uint8Array, keyLength: number): void {
    this.#writable().deleteSlice(keyBytes, keyLength);
  }

  /** Under `serializable`, all of the bounds count as read, however far the cursor goes. */
  cursor(bounds: Bounds = {}): Cursor {
    return this.cursorUpTo(Infinity, bounds);
  }

  /** `cursor`, without those of its own writes whose sequence numbers are above `limit`. */
  cursorUpTo(limit: number, bounds: Bounds): Cursor {
    this.assertUsable();
    if (this.recordsReads) (this.#reads ??= new ReadSet()).addRange(bounds);
    return this.#snapshot.cursorUnder(this.#writes.sorted(), this, bounds, limit);
  }

  /** A reader of what it shows now. It holds while nothing that is written by now is rolled back. */
  moment(): Reader {
    this.assertUsable();
    return new Moment(this, this.#writes.sorted()?.sequence ?? PRIVATE_SEQUENCE);
  }

  savepoint(): number {
    this.assertUsable();
    return this.#writes.operations.length;
  }

  /** Undoes the writes since the savepoint. */
  rollbackTo(savepoint: number): void {
    if (this.isActive()) this.#writes.rollbackTo(savepoint);
  }

  /** Keeps the reads inside `read` out of what `serializable` checks. */
  unguarded<T>(read: () => T): T {
    const { recordsReads } = this;
    this.recordsReads = false;
    try {
      return read();
    } finally {
      this.recordsReads = recordsReads;
    }
  }

  /** The hook runs after the conflict check, on the newest state. Its writes join the commit and never conflict. */
  beforeCommit(hook: (latest: Writer) => void): void {
    (this.#hooks ??= []).push(hook);
  }

  commit(): void {
    refuseSurplus('commit', arguments, 0);
    this.finish(false);
  }

  async commitAsync(): Promise<void> {
    refuseSurplus('commitAsync', arguments, 0);
    return this.inTurn(() => this.finish(true));
  }

  /** Runs `commit` once no other handle has the commit lock. Until then it counts as ended, so that nothing changes it. */
  inTurn<T>(commit: () => T): T | Promise<T> {
    this.assertUsable();
    if (!this.hasWrites) return commit();
    this.#isEnded = true;
    return this.#engine.inTurn(() => {
      this.#isEnded = false;
      return commit();
    });
  }

  rollback(): void {
    refuseSurplus('rollback', arguments, 0);
    if (this.#isEnded) return;
    this.#isEnded = true;
    this.#snapshot.release();
    this.#writes.recycle();
  }

  [Symbol.dispose](): void {
    this.rollback();
  }

  [inspect.custom](): string {
    return this.isActive()
      ? `Transaction { sequence: ${this.sequence}, writes: ${this.#writes.operations.count} }`
      : 'Transaction { ended }';
  }

  protected find(key: Uint8Array, length: number): Entry | undefined {
    return this.findUpTo(Infinity, key, length);
  }

  findUpTo(limit: number, key: Uint8Array, length: number): Entry | undefined {
    this.assertUsable();
    const hash = hashKey(key, 0, length);
    const own = this.#writes.sortedFor(key, length, hash);
    if (own) {
      const entry = orRangeDeletion(own.find(key, length, hash, limit), own.rangeTombstones, key, length, limit);
      if (entry) return entry;
    }
    if (this.recordsReads) (this.#reads ??= new ReadSet()).addKey(key, length);
    return this.#snapshot.view.find(key, length, this.#snapshot.sequence);
  }

  #writable(): WriteSet['operations'] {
    this.assertUsable();
    if (this.#engine.readOnly) this.#engine.assertWritable();
    return this.#writes.operations;
  }

  /** Commits, throwing at once if it cannot. Returns a promise only if `async` and there is a sync to wait for. */
  finish(async: boolean): Promise<void> | undefined {
    this.assertUsable();
    const { operations } = this.#writes;
    try {
      // What only read saw one consistent state, and has nothing to conflict over.
      if (!this.hasWrites) return undefined;
      return this.#engine.commit(operations, async, this);
    } finally {
      this.rollback();
    }
  }

  /** Called by the engine under the commit lock, when it has caught up. */
  prepare(): void {
    if (!this.isCurrent) {
      if (conflicts(this.#engine.tree, this.#snapshot, this.#writes.operations, this.#reads)) {
        const message = 'Another commit changed what this transaction relies on, so nothing was stored. Run it again.';
        throw new VarveError('TransactionConflict', message);
      }
      this.#snapshot.release();
      this.#snapshot = this.#engine.snapshot();
      this.#writes.forgetGaps();
    }
    this.recordsReads = false;
    if (this.#hooks) for (const hook of this.#hooks) hook(this);
  }
}
