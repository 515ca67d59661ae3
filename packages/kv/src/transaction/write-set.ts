import { DELETE_RANGE, OperationBuffer } from '../batch/operations.js';
import { hashKey } from '../bytes/key-hash.js';
import { PRIVATE_SEQUENCE } from '../entry/entry-cursor.js';
import { Gaps } from '../entry/gaps.js';
import { Memtable } from '../memtable/memtable.js';

const INDEX_BYTES = 64 * 1024;
/** Past this, hashes would collide often enough that sorting is the cheaper way. */
const MAX_HASHED_WRITES = 50_000;

let spareIndex: Memtable | undefined;

/** A transaction's writes. They are sorted only when it scans, or looks up a key that it may have written. */
export class WriteSet {
  readonly operations: OperationBuffer = OperationBuffer.take();
  private index: Memtable | undefined;
  private indexedLength = this.operations.length;
  private hashes: Set<number> | undefined;
  private hashedLength = this.operations.length;

  /** `sorted`, or undefined if no write can concern the key with this hash. */
  sortedFor(hash: number): Memtable | undefined {
    const { operations } = this;
    if (operations.count === 0) return undefined;
    if (this.index || operations.count > MAX_HASHED_WRITES) return this.sorted();
    const hashes = (this.hashes ??= new Set());
    for (const operation = operations.read(this.hashedLength); operation.next();) {
      if (operation.kind === DELETE_RANGE) return this.sorted();
      hashes.add(hashKey(operation.bytes, operation.keyStart, operation.keyLength));
    }
    this.hashedLength = operations.length;
    return hashes.has(hash) ? this.sorted() : undefined;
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
    this.hashedLength = Math.min(this.hashedLength, length);
    operations.truncate(length);
  }

  /** Call it when the state under the writes changes. */
  forgetGaps(): void {
    if (this.index) this.index.gaps = new Gaps(this.index.sequence);
  }

  /** Nothing may read it afterwards. */
  recycle(): void {
    this.operations.recycle();
    if (this.index?.isWorthReusing) spareIndex = this.index;
    this.index = undefined;
  }
}
