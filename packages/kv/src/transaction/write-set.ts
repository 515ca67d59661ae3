import { OperationBuffer } from '../batch/operations.js';
import { PRIVATE_SEQUENCE } from '../entry/entry-cursor.js';
import { Gaps } from '../entry/gaps.js';
import { Memtable } from '../memtable/memtable.js';
import { WrittenKeys } from './written-keys.js';

const INDEX_BYTES = 64 * 1024;

let spareIndex: Memtable | undefined;

/** A transaction's writes. They are sorted only when it scans, or looks up a key that it may have written. */
export class WriteSet {
  readonly operations: OperationBuffer = OperationBuffer.take();
  private index: Memtable | undefined;
  private indexedLength = this.operations.length;
  private readonly keys = new WrittenKeys(this.operations);

  /** `sorted`, or undefined if no write can concern the key. */
  sortedFor(key: Uint8Array, length: number, hash: number): Memtable | undefined {
    if (this.operations.count === 0) return undefined;
    return this.index || this.keys.mayHave(key, length, hash) ? this.sorted() : undefined;
  }

  /** Undefined while nothing has been written. */
  sorted(): Memtable | undefined {
    const { operations } = this;
    if (this.indexedLength === operations.length) return this.index;
    if (!this.index) {
      this.index = spareIndex ?? new Memtable(INDEX_BYTES, { shareable: false });
      spareIndex = undefined;
      this.index.reset(PRIVATE_SEQUENCE, 0, new Gaps(PRIVATE_SEQUENCE));
    }
    this.index.gather(operations.read(this.indexedLength));
    this.indexedLength = operations.length;
    return this.index;
  }

  rollbackTo(length: number): void {
    const { operations } = this;
    if (length < this.indexedLength) {
      this.sorted()!.undo(operations.read(length));
      this.indexedLength = length;
    }
    this.keys.truncated(length);
    operations.truncate(length);
  }

  /** Call it when the state under the writes changes. */
  forgetGaps(): void {
    if (this.index) this.index.gaps = new Gaps(this.index.sequence);
  }

  /** Nothing may read it afterwards. */
  recycle(): void {
    this.keys.recycle();
    this.operations.recycle();
    if (this.index?.isWorthReusing) spareIndex = this.index;
    this.index = undefined;
  }
}
