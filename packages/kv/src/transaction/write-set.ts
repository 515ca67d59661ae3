import { OperationBuffer } from '../batch/operations.js';
import { Memtable } from '../memtable/memtable.js';

/** Above every committed sequence number, so that a transaction's own writes are the newest that it sees. */
const PRIVATE_SEQUENCE = 2 ** 52;
const INDEX_BYTES = 64 * 1024;

let spareIndex: Memtable | undefined;

/** A transaction's writes. They are sorted only when it reads them, so one that only writes pays nothing for that. */
export class WriteSet {
  readonly operations: OperationBuffer = OperationBuffer.take();
  private index: Memtable | undefined;
  private indexedLength = this.operations.length;

  /** Undefined while nothing has been written. */
  sorted(): Memtable | undefined {
    const { operations } = this;
    if (this.indexedLength === operations.length) return this.index;
    if (!this.index) {
      this.index = spareIndex ?? new Memtable(INDEX_BYTES, false);
      spareIndex = undefined;
      this.index.reset(PRIVATE_SEQUENCE, 0);
    }
    this.index.apply(operations.read(this.indexedLength));
    this.indexedLength = operations.length;
    return this.index;
  }

  rollbackTo(length: number): void {
    const { operations } = this;
    if (length < this.indexedLength) {
      this.sorted()!.undo(operations.read(length));
      this.indexedLength = length;
    }
    operations.truncate(length);
  }

  /** Nothing may read it afterwards. */
  recycle(): void {
    this.operations.recycle();
    if (this.index?.isWorthReusing) spareIndex = this.index;
    this.index = undefined;
  }
}
