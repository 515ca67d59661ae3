import { isPromise, messageOf, refuseSurplus } from '#kv';
import type { StoredDocument } from '../value/value.js';
import type { DocumentChange } from './changes.js';
import { type Header, readHeader } from '../codec/header.js';

export interface ChangeEvent<T = StoredDocument> {
  /** A replacement is an `'update'`. */
  operation: 'insert' | 'update' | 'delete';
  id: string;
  /** As it was written. For a delete, as it last was. */
  document: T;
}

export interface Subscription {
  /**
   * The listener is not called again.
   * @example
   * const subscription = users.watch(undefined, (event) => console.log(event.id));
   * subscription.stop();
   */
  stop(): void;
  [Symbol.dispose](): void;
}

/** It may return a promise, which nobody waits for. */
type Listener = (event: ChangeEvent, header: Header) => unknown;

/** Tells listeners of this handle's commits. */
export class Watchers {
  readonly #listeners = new Map<string, Set<Listener>>();
  /** Commits with the listeners of their time. A listener's own commits line up behind the one that it hears. */
  readonly #queue: [DocumentChange[], Set<Listener>][] = [];

  /** `listener` must not be in use already. */
  add(collectionName: string, listener: Listener): Subscription {
    const listeners = this.#listeners.get(collectionName) ?? new Set();
    this.#listeners.set(collectionName, listeners.add(listener));
    const byCollection = this.#listeners;
    const stop = function (): void {
      refuseSurplus('stop', arguments, 0);
      if (listeners.delete(listener) && listeners.size === 0) byCollection.delete(collectionName);
    };
    return { stop, [Symbol.dispose]: stop };
  }

  has(collectionName: string): boolean {
    return this.#listeners.size > 0 && this.#listeners.has(collectionName);
  }

  publish(changes: DocumentChange[]): void {
    const queue = this.#queue;
    const present = new Set([...this.#listeners.values()].flatMap((listeners) => [...listeners]));
    if (queue.push([changes, present]) > 1) return;
    for (; queue.length > 0; queue.shift()) {
      for (const change of queue[0][0]) this.#tell(change, queue[0][1]);
    }
  }

  #tell({ collection, id, before, after }: DocumentChange, present: Set<Listener>): void {
    const operation = before === undefined ? 'insert' : after === undefined ? 'delete' : 'update';
    const stored = (after ?? before)!;
    for (const listener of this.#listeners.get(collection.name) ?? []) {
      if (!present.has(listener)) continue;
      try {
        const result = listener({ operation, id, document: collection.codec.decode(id, stored) }, readHeader(stored));
        if (isPromise(result)) result.then(undefined, (error: unknown) => warnOfListener(collection.name, error));
      } catch (error) {
        warnOfListener(collection.name, error);
      }
    }
  }
}

/** The commit stands, so its caller must not see a failure. */
function warnOfListener(collectionName: string, error: unknown): void {
  const detail = error instanceof Error ? error.stack : undefined;
  process.emitWarning(`A listener of '${collectionName}' threw: ${messageOf(error)}`, { detail });
}
