import { inspect } from 'node:util';
import type { Batch } from '../api.js';
import { refuseSurplus } from '../arguments.js';
import { OperationBuffer } from '../batch/operations.js';
import { VarveError } from '../errors.js';
import type { Bytes } from '../ordered.js';
import type { Committer } from './committer.js';

export class WriteBatch implements Batch {
  readonly #engine: Committer;
  #pending: OperationBuffer | undefined = OperationBuffer.take();

  constructor(engine: Committer) {
    this.#engine = engine;
  }

  get length(): number {
    return this.#pending?.count ?? 0;
  }

  /** The size that counts against the commit limit. */
  get sizeBytes(): number {
    return this.#pending?.sizeBytes ?? 0;
  }

  put(key: Bytes, value: Bytes): this {
    refuseSurplus('put', arguments, 2);
    this.#operations().put(key, value);
    return this;
  }

  delete(key: Bytes): this {
    refuseSurplus('delete', arguments, 1);
    this.#operations().delete(key);
    return this;
  }

  deleteRange(start: Bytes, end: Bytes): this {
    refuseSurplus('deleteRange', arguments, 2);
    this.#operations().deleteRange(start, end);
    return this;
  }

  commit(): void {
    refuseSurplus('commit', arguments, 0);
    this.#commit(this.#take(), false);
  }

  async commitAsync(): Promise<void> {
    refuseSurplus('commitAsync', arguments, 0);
    const operations = this.#take();
    return this.#engine.inTurn(() => this.#commit(operations, true));
  }

  [inspect.custom](): string {
    return this.#pending ? `Batch { length: ${this.length} }` : 'Batch { committed }';
  }

  #take(): OperationBuffer {
    const operations = this.#operations();
    this.#pending = undefined;
    return operations;
  }

  #commit(operations: OperationBuffer, async: boolean): Promise<void> | undefined {
    try {
      return this.#engine.commit(operations, async);
    } finally {
      operations.recycle();
    }
  }

  #operations(): OperationBuffer {
    if (this.#pending) return this.#pending;
    throw new VarveError('TransactionClosed', 'This batch has been committed. Start another with store.batch().');
  }
}
