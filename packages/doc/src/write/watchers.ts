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
  /** As it was before the write. An insert has none. */
  previous?: T;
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
  /** Each listener has the number of those that were added before it. */
  readonly #listeners = new Map<string, Map<Listener, number>>();
  #addedCount = 0;
  /** Commits, with how many listeners had been added by then. A listener's own commits line up behind the one that it hears. */
  readonly #queue: [DocumentChange[], number][] = [];

  /** `listener` must not be in use already. */
  add(collectionName: string, listener: Listener): Subscription {
    const listeners = this.#listeners.get(collectionName) ?? new Map();
    this.#listeners.set(collectionName, listeners.set(listener, this.#addedCount++));
    return subscriptionOf(() => {
      if (listeners.delete(listener) && listeners.size === 0) this.#listeners.delete(collectionName);
    });
  }

  has(collectionName: string): boolean {
    return this.#listeners.size > 0 && this.#listeners.has(collectionName);
  }

  publish(changes: DocumentChange[]): void {
    if (this.#listeners.size === 0) return;
    const queue = this.#queue;
    if (queue.push([changes, this.#addedCount]) > 1) return;
    for (; queue.length > 0; queue.shift()) {
      for (const change of queue[0][0]) this.#tell(change, queue[0][1]);
    }
  }

  #tell(change: DocumentChange, addedCount: number): void {
    const { name } = change.collection;
    for (const [listener, number] of this.#listeners.get(name) ?? []) {
      if (number >= addedCount) continue;
      callListener(name, () => listener(eventOf(change), readHeader((change.after ?? change.before)!)));
    }
  }
}

/** Its documents are the caller's own. */
export function eventOf({ collection: { codec }, id, before, after }: DocumentChange): ChangeEvent {
  const document = codec.decode(id, (after ?? before)!);
  if (before === undefined) return { operation: 'insert', id, document };
  return { operation: after === undefined ? 'delete' : 'update', id, document, previous: codec.decode(id, before) };
}

export function subscriptionOf(end: () => void): Subscription {
  const stop = function (): void {
    refuseSurplus('stop', arguments, 0);
    end();
  };
  return { stop, [Symbol.dispose]: stop };
}

/** The commit stands, so its caller must not see a listener's failure. */
export function callListener(collectionName: string, call: () => unknown): void {
  callOrWarn(`A listener of '${collectionName}'`, call);
}

/** Turns what a user's function throws, or rejects with, into a warning that names `subject`. */
export function callOrWarn(subject: string, call: () => unknown): void {
  try {
    const result = call();
    if (isPromise(result)) result.then(undefined, (error: unknown) => warnOf(subject, error));
  } catch (error) {
    warnOf(subject, error);
  }
}

function warnOf(subject: string, error: unknown): void {
  const detail = error instanceof Error ? error.stack : undefined;
  process.emitWarning(`${subject} threw: ${messageOf(error)}`, { detail });
}
