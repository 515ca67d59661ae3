import { type Engine, type Reader, type TransactionOptions, VarveError } from '#kv';
import { Catalog } from '../catalog/catalog.js';
import { readCount } from '../catalog/counts.js';
import { IdFloors } from '../catalog/id-floors.js';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { PinnedView, ScopedView, View } from '../catalog/view.js';
import type { IdGenerator } from '../codec/id-generator.js';
import { Watchers } from '../write/watchers.js';
import type { Scope } from './scope.js';
import { Session } from './session.js';
import type { SlowQueryLog } from './slow-query-log.js';
import type { Handle } from '../changes/handle.js';

/** A write outside a transaction counts as a transaction of its own. */
export interface TransactionCounters {
  transactionsBegun: number;
  transactionsCommitted: number;
  /** By a call to `rollback`, by an error or by a conflict. */
  transactionsRolledBack: number;
  transactionConflicts: number;
}

class CommittedView implements ScopedView {
  readonly reader: Reader;
  readonly collection: OpenCollection | undefined;
  readonly observer: SlowQueryLog | undefined;
  readonly idFloors: View['idFloors'];
  readonly #catalog: Catalog;

  constructor(
    catalog: Catalog,
    reader: Reader,
    collection: OpenCollection | undefined,
    observer: SlowQueryLog | undefined,
    idFloors?: View['idFloors'],
  ) {
    this.idFloors = idFloors;
    this.#catalog = catalog;
    this.observer = observer;
    this.reader = reader;
    this.collection = collection;
  }

  beside(name: string): ScopedView {
    return new CommittedView(this.#catalog, this.reader, this.#catalog.find(this.reader, name), this.observer);
  }

  count(): number {
    return this.collection === undefined ? 0 : readCount(this.reader, this.collection);
  }
}

/** What all the collections and transactions of one handle share. As a scope, it commits each write by itself. */
export class Connection implements Scope {
  readonly engine: Engine;
  readonly catalog: Catalog;
  readonly ids: IdGenerator;
  readonly watchers: Watchers = new Watchers();
  readonly handle: Handle = this;
  readonly counters: TransactionCounters = {
    transactionsBegun: 0,
    transactionsCommitted: 0,
    transactionsRolledBack: 0,
    transactionConflicts: 0,
  };
  /** The key spaces of the online index builds that this handle has under way. */
  readonly onlineBuilds: Set<number> = new Set();
  slowQueries: SlowQueryLog | undefined;
  idFloors: IdFloors | undefined;
  /**
   * There are none beside peers, whose writes pass through no session of this handle, nor after a commit has failed on
   * the disk, which may still appear.
   */
  readonly newestIdFloors = (): IdFloors | undefined =>
    this.engine.shared || !this.engine.isWritable ? undefined : (this.idFloors ??= new IdFloors());
  #isBusy = false;

  constructor(engine: Engine, ids: IdGenerator) {
    this.engine = engine;
    this.catalog = new Catalog(engine);
    this.ids = ids;
  }

  view(name: string): ScopedView {
    const reader = this.engine.latest();
    const collection = this.catalog.newest(reader, name);
    return new CommittedView(this.catalog, reader, collection, this.slowQueries, this.newestIdFloors);
  }

  pin(name: string): PinnedView {
    const snapshot = this.engine.snapshot();
    try {
      const view = new CommittedView(this.catalog, snapshot, this.catalog.newest(snapshot, name), this.slowQueries);
      return Object.assign(view, { release: () => snapshot.release() });
    } catch (error) {
      snapshot.release();
      throw error;
    }
  }

  /** Holds the commit lock from start to end, so it never conflicts. */
  write<T>(action: (session: Session) => T): T {
    let session: Session | undefined;
    let result: T;
    this.engine.finishWaitingWrites();
    this.#enter();
    try {
      result = this.engine.write((tx) => (session = new Session(this, tx)).writeOnce(action));
    } catch (error) {
      session?.failed(error);
      throw error;
    } finally {
      this.#leave();
    }
    session!.committed();
    this.slowQueries?.flush();
    return result;
  }

  /** `write` with an async commit. The caller holds the commit lock. */
  writeAsync(action: (session: Session) => void): Promise<void> | undefined {
    const session = this.begin();
    try {
      session.write(action);
      return session.commit((tx) => tx.finish(true));
    } finally {
      session.rollback();
    }
  }

  begin(options?: TransactionOptions): Session {
    return new Session(this, this.engine.begin(options));
  }

  /** Refuses writes that a getter or a callback would start while `action` has one half done. */
  withoutWrites<T>(action: () => T): T {
    this.#enter();
    try {
      return action();
    } finally {
      this.#leave();
    }
  }

  #enter(): void {
    if (this.#isBusy) {
      throw new VarveError('InvalidArgument', 'A write cannot start inside another, as from a getter or onProgress.');
    }
    this.#isBusy = true;
    if (this.slowQueries) this.slowQueries.isHeld = true;
  }

  #leave(): void {
    this.#isBusy = false;
    if (this.slowQueries) this.slowQueries.isHeld = false;
  }
}
