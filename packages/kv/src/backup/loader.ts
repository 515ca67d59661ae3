import { DELETE, PUT } from '../batch/operations.js';
import type { Engine } from '../engine.js';
import { WriteBatch } from '../transaction/batch.js';
import { operationsOf } from '../wal/reader.js';
import type { LogRecord } from '../wal/record.js';

const BATCH_BYTES = 1024 * 1024;

/** Writes any amount into a database that nobody else sees yet, in commits of bounded size. */
export class Loader {
  private readonly engine: Engine;
  private batch: WriteBatch;

  constructor(engine: Engine) {
    this.engine = engine;
    this.batch = new WriteBatch(engine);
  }

  /** The batch for one more operation. */
  next(): WriteBatch {
    if (this.batch.sizeBytes >= BATCH_BYTES) {
      this.finish();
      this.batch = new WriteBatch(this.engine);
    }
    return this.batch;
  }

  replay(record: LogRecord): void {
    for (const operation = operationsOf(record); operation.next();) {
      if (operation.kind === PUT) this.next().put(operation.key(), operation.value());
      else if (operation.kind === DELETE) this.next().delete(operation.key());
      else this.next().deleteRange(operation.key(), operation.value());
    }
  }

  finish(): void {
    this.batch.commit();
  }
}
