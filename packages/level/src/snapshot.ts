import { VarveError } from '#kv';
import type { Engine, Reader, Snapshot } from '#kv';
import { peer } from './peer.js';

/** Its typings leave out the constructor's argument. */
const AbstractSnapshot: new (options: object) => InstanceType<typeof peer.AbstractSnapshot> = peer.AbstractSnapshot;

export class LevelSnapshot extends AbstractSnapshot {
  readonly #engine: Engine;
  readonly #snapshot: Snapshot;

  constructor(engine: Engine, options: object) {
    const snapshot = engine.snapshot();
    super(options);
    this.#engine = engine;
    this.#snapshot = snapshot;
  }

  /** What a read with the option `snapshot` sees. */
  static readerOf(engine: Engine, snapshot: object | null | undefined): Reader {
    if (snapshot === undefined || snapshot === null) return engine.latest();
    if (snapshot instanceof LevelSnapshot && snapshot.#engine === engine) return snapshot.#snapshot;
    throw new VarveError('InvalidArgument', "The option snapshot must come from this database's snapshot().");
  }

  static isClosed(snapshot: object | null | undefined): boolean {
    return snapshot instanceof LevelSnapshot && snapshot.#snapshot.isReleased;
  }

  async _close(): Promise<void> {
    this.#snapshot.release();
  }
}
