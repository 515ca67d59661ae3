import { WriteBatch } from '#kv';
import type { Bytes, Engine } from '#kv';
import type { VarveLevelWriteOptions } from './api.js';
import { throwAsLevelError } from './errors.js';
import { peer } from './peer.js';

type Commit = (batch: WriteBatch, options: VarveLevelWriteOptions) => void | Promise<void>;

const AbstractChainedBatch: new (database: never) => object = peer.AbstractChainedBatch;

/** Copies each key and value at once, as classic-level does. The default would read a reused buffer only at `write`. */
export class ChainedBatch extends AbstractChainedBatch {
  readonly #engine: Engine;
  readonly #commit: Commit;
  #batch: WriteBatch;

  constructor(database: object, engine: Engine, commit: Commit) {
    super(database as never);
    this.#engine = engine;
    this.#commit = commit;
    this.#batch = new WriteBatch(engine);
  }

  _put(key: Bytes, value: Bytes): void {
    this.#batch.put(key, value);
  }

  _del(key: Bytes): void {
    this.#batch.delete(key);
  }

  _clear(): void {
    this.#batch = new WriteBatch(this.#engine);
  }

  _write(options: VarveLevelWriteOptions): unknown {
    try {
      return this.#commit(this.#batch, options);
    } catch (error) {
      throwAsLevelError(error);
    }
  }
}
