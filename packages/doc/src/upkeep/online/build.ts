import { type Snapshot, monotonicMs } from '#kv';
import { readCount } from '../../catalog/counts.js';
import { collectionNotFound } from '../../catalog/draft.js';
import type { OpenCollection } from '../../catalog/open-collection.js';
import type { Index, IndexDeclaration } from '../../index/contract.js';
import { IndexedFields } from '../../index/indexed-fields.js';
import type { Connection } from '../../session/connection.js';
import type { Session } from '../../session/session.js';
import { type BuildProgress, type ProgressListener, publish } from '../build-index.js';
import { reclaimSome } from '../reclaim.js';
import { dropUnfinished, isUnfinished, markFinished, markUnfinished, sweep } from '../unfinished.js';
import { newLease } from './lease.js';
import { type Round, type Site, catchingUp, filling } from './rounds.js';
import { StepSize } from './step-size.js';
import { WrittenIds } from './written-ids.js';

/** What a build has done since it began, or had to begin again. */
interface Attempt {
  readonly index: Index;
  readonly written: WrittenIds;
  /** The state that the index was right for when the last round ended. */
  from?: Snapshot;
  /** The state that the round under way will make it right for. */
  to?: Snapshot;
  round?: Round;
  roundBytes: number;
}

/**
 * Builds an index while writes go on, of which the writers know nothing. It fills an unnamed key space from one
 * snapshot, and then catches up in rounds, each to a later snapshot. A round that begins and ends in one commit has
 * left nothing out, so that commit names the index in the catalog.
 */
export class OnlineBuild {
  isDone = false;
  readonly #progress: BuildProgress = { done: 0, total: 0 };
  readonly #connection: Connection;
  readonly #collectionName: string;
  readonly #declaration: IndexDeclaration;
  readonly #isWanted: () => boolean;
  readonly #size: StepSize;
  #attempt: Attempt | undefined;
  #site: Site | undefined;

  /** `isWanted` is asked before each step, since another call or handle may have built the same index, or dropped it. */
  constructor(connection: Connection, collectionName: string, declaration: IndexDeclaration, isWanted: () => boolean) {
    this.#connection = connection;
    this.#collectionName = collectionName;
    this.#declaration = declaration;
    this.#isWanted = isWanted;
    this.#size = new StepSize(connection.engine.settings.tuning.buildChunkDocuments);
  }

  get hasBegun(): boolean {
    return this.#attempt !== undefined;
  }

  /** Holds the commit lock for a few milliseconds. The promise is that of an async commit. After a throw, call `abandon`. */
  step(onProgress?: ProgressListener): Promise<void> | undefined {
    const connection = this.#connection;
    return connection.engine.exclusively(() => {
      if (!this.#isWanted()) {
        this.abandon();
        this.isDone = true;
        return undefined;
      }
      if (this.#attempt === undefined) sweep(connection);
      else if (this.#isSpoilt(this.#attempt)) this.abandon();
      // An expired document holds no unique value, so a round's state must have none.
      const reclaimed = this.#attempt?.round === undefined ? reclaimSome(connection, this.#collectionName) : undefined;
      if (reclaimed?.mayHaveLeftSome) return reclaimed.durable;
      // The step's own commit comes later in the log, and so reports a sync that fails.
      reclaimed?.durable?.catch(() => {});
      return this.#commitStep(onProgress);
    });
  }

  /** Deletes what has been built. */
  abandon(): void {
    const id = this.#attempt?.index.definition.id;
    this.release();
    if (id !== undefined) dropUnfinished(this.#connection, () => [id]);
  }

  /** Frees what it holds in memory. What it has stored is then left to a sweep. */
  release(): void {
    const attempt = this.#attempt;
    if (attempt === undefined) return;
    this.#attempt = this.#site = undefined;
    this.#connection.onlineBuilds.delete(attempt.index.definition.id);
    attempt.round?.return();
    attempt.from?.release();
    attempt.to?.release();
    attempt.written.stop();
  }

  /** Whether a handle that took it for dead has swept it away, or a bulk load has replaced the collection. */
  #isSpoilt({ index, written }: Attempt): boolean {
    const { reader, collection } = this.#connection.view(this.#collectionName);
    if (collection === undefined) throw collectionNotFound(this.#collectionName);
    return collection.definition.id !== written.spaceId || !isUnfinished(reader, index.definition.id);
  }

  #commitStep(onProgress: ProgressListener | undefined): Promise<void> | undefined {
    const startMs = monotonicMs();
    const isFirst = this.#attempt === undefined;
    try {
      let isPublished = false;
      const durable = this.#connection.writeAsync((session) => {
        const isFilling = this.#attempt?.from === undefined;
        isPublished = this.#advance(session);
        if (isFilling) onProgress?.({ ...this.#progress });
      });
      if (this.#attempt!.round !== undefined) this.#size.stepTook(monotonicMs() - startMs);
      if (isPublished) this.release();
      this.isDone = isPublished;
      return durable;
    } catch (error) {
      // Nothing was committed, so another process may take the same id for another index once the lock is free.
      if (isFirst && this.#attempt !== undefined) {
        this.#connection.catalog.forget(this.#attempt.index.definition.id);
        this.release();
      }
      throw error;
    }
  }

  /** True if it has published the index. */
  #advance(session: Session): boolean {
    const collection = session.draft.imply(this.#collectionName);
    const isFirst = this.#attempt === undefined;
    const attempt = (this.#attempt ??= this.#begin(session, collection));
    const { index } = attempt;
    const { id } = index.definition;
    this.#site = {
      collection,
      fields: new IndexedFields(collection.codec, [index]),
      writer: session.buildWriter(index),
    };
    const isNewRound = attempt.round === undefined;
    const hasEnded = this.#work(attempt, (attempt.round ??= this.#nextRound(attempt)));
    if (hasEnded && isNewRound) {
      publish(session, collection, index);
      if (!isFirst) markFinished(session.tx, id);
      return true;
    }
    markUnfinished(session.tx, id, newLease(this.#connection.engine));
    return false;
  }

  #begin({ draft, tx }: Session, collection: OpenCollection): Attempt {
    const { catalog, engine, onlineBuilds } = this.#connection;
    const { kind, definition } = this.#declaration;
    const index = catalog.index({ kind, definition: { id: draft.newSpace(), ...definition } });
    onlineBuilds.add(index.definition.id);
    Object.assign(this.#progress, { done: 0, total: readCount(tx, collection) });
    return { index, written: new WrittenIds(engine, collection), roundBytes: 0 };
  }

  #nextRound(attempt: Attempt): Round {
    const site = (): Site => this.#site!;
    const { from, index } = attempt;
    const to = (attempt.to = this.#connection.engine.snapshot());
    const written = attempt.written.take();
    return from === undefined ? filling(site, to) : catchingUp(site, { from, to, written }, index.describe());
  }

  /** Does one step's share of the round. True if that has ended it. */
  #work(attempt: Attempt, round: Round): boolean {
    for (let documents = 0, bytes = 0; this.#size.hasRoom(documents, bytes); documents++) {
      const { done, value: cost } = round.next();
      if (done) {
        this.#size.roundCost(attempt.roundBytes);
        attempt.from?.release();
        Object.assign(attempt, { from: attempt.to, to: undefined, round: undefined, roundBytes: 0 });
        return true;
      }
      bytes += cost;
      attempt.roundBytes += cost;
      if (attempt.from === undefined) this.#progress.done++;
    }
    return false;
  }
}
