import type { Reader } from '#kv';
import type { Index, IndexWriter } from '../index/contract.js';
import type { IdFloors } from './id-floors.js';
import type { OpenCollection } from './open-collection.js';

/** One collection in one consistent state. */
export interface View {
  readonly reader: Reader;
  /** Undefined if the collection does not exist. */
  readonly collection: OpenCollection | undefined;
  /** How many documents it stores, in constant time. Some may have expired. */
  count(): number;
  readonly observer?: QueryObserver;
  /** The time by which documents have expired. Without it, each query reads the clock. */
  readonly nowMs?: number;
  /** Inside a transaction that has written to the collection: what holds its pending changes to an index. */
  indexWriter?(index: Index): IndexWriter | undefined;
  /** Those of the state that it shows at this moment, if every write that leads on from there is told to them. */
  idFloors?(): IdFloors | undefined;
}

/** Who hears of the queries that take `slowMs` or longer. */
export interface QueryObserver {
  readonly slowMs: number;
  tell(report: object): void;
}

/** A view that a call starts from. */
export interface ScopedView extends View {
  /** Another collection in the same state. */
  beside(name: string): ScopedView;
}

/** How many documents a read can find. */
export function liveCount(view: View): number {
  return view.collection?.liveCount(view.reader, view.count(), view.nowMs) ?? 0;
}

/** For a read of several queries, which must agree on what has expired. The first collection that needs the time reads it. */
export function atOneInstant(first: ScopedView): ScopedView {
  let nowMs: number | undefined;
  const held = (view: ScopedView): ScopedView => ({
    reader: view.reader,
    collection: view.collection,
    observer: view.observer,
    nowMs: (nowMs ??= view.collection?.expiry?.now()),
    count: () => view.count(),
    indexWriter: (index) => view.indexWriter?.(index),
    beside: (name) => held(view.beside(name)),
  });
  return held(first);
}

export interface PinnedView extends ScopedView {
  /** Inside a transaction: calls `listener` before its next write, unless the view is released first. */
  beforeWrite?(listener: () => void): void;
  release(): void;
}

/** Where the reads of a collection go: the newest state, or a transaction. */
export interface Source {
  readonly name: string;
  /** Holds until the next write, or the next call to `view`. */
  view(): ScopedView;
  /** Holds until it is released, for iteration. Inside a transaction, its reader sees later writes of that transaction. */
  pin(): PinnedView;
}
