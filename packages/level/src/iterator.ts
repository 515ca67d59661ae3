import type { Bounds, Bytes, Cursor, Engine } from '#kv';
import { throwAsLevelError, throwIfAborted } from './errors.js';
import { keyAt, valueAt } from './format.js';
import type { Format } from './format.js';
import { paced } from './pace.js';
import { peer } from './peer.js';
import { boundsOf, isWithin } from './range.js';
import type { Range } from './range.js';
import { LevelSnapshot } from './snapshot.js';

export interface IteratorOptions extends Range {
  keyEncoding: Format;
  valueEncoding: Format;
  keys?: boolean;
  values?: boolean;
  snapshot?: object;
  signal?: AbortSignal;
}

type IteratorClass = new (database: object, engine: Engine, options: IteratorOptions) => object;

/** Level's three iterators differ only in their base class and in what they read at the cursor. */
function iteratorClass<Item>(
  Base: new (database: object, options: never) => object,
  read: (cursor: Cursor, options: IteratorOptions) => Item,
): IteratorClass {
  return class extends Base {
    readonly #options: IteratorOptions;
    readonly #bounds: Bounds;
    /** None over a closed snapshot, whose reads abstract-level refuses. */
    readonly #cursor: Cursor | undefined;
    /** A seek outside the range ends a Level iterator until its next seek, where a cursor would stop at the bound. */
    #isOutside = false;

    constructor(database: object, engine: Engine, options: IteratorOptions) {
      const bounds = boundsOf(options);
      let cursor: Cursor | undefined;
      try {
        const { snapshot } = options;
        if (!LevelSnapshot.isClosed(snapshot)) cursor = LevelSnapshot.readerOf(engine, snapshot).cursor(bounds);
      } catch (error) {
        throwAsLevelError(error);
      }
      super(database, options as never);
      this.#options = options;
      this.#bounds = bounds;
      this.#cursor = cursor;
    }

    _next(): Item | undefined | Promise<Item | undefined> {
      return this.#deliver(this.#step(), 1);
    }

    _nextv(size: number): Item[] | Promise<Item[]> {
      const items: Item[] = [];
      for (let item; items.length < size && (item = this.#step()) !== undefined;) items.push(item);
      return this.#deliver(items, items.length);
    }

    _seek(target: Bytes): void {
      const key = Buffer.from(target);
      this.#isOutside = !isWithin(this.#bounds, key);
      try {
        if (!this.#isOutside) this.#cursor?.seek(key);
      } catch (error) {
        throwAsLevelError(error);
      }
    }

    _close(): void {
      this.#cursor?.close();
    }

    #step(): Item | undefined {
      try {
        return !this.#isOutside && this.#cursor?.next() ? read(this.#cursor, this.#options) : undefined;
      } catch (error) {
        throwAsLevelError(error);
      }
    }

    #deliver<Result>(result: Result, entries: number): Result | Promise<Result> {
      const { signal } = this.#options;
      if (!signal) return paced(result, entries);
      return Promise.resolve(paced(result, entries)).then(() => {
        throwIfAborted(signal);
        return result;
      });
    }
  };
}

export const EntryIterator: IteratorClass = iteratorClass(peer.AbstractIterator, (cursor, options) => [
  options.keys ? keyAt(cursor, options.keyEncoding) : undefined,
  options.values ? valueAt(cursor, options.valueEncoding) : undefined,
]);

export const KeyIterator: IteratorClass = iteratorClass(peer.AbstractKeyIterator, (cursor, options) =>
  keyAt(cursor, options.keyEncoding),
);

export const ValueIterator: IteratorClass = iteratorClass(peer.AbstractValueIterator, (cursor, options) =>
  valueAt(cursor, options.valueEncoding),
);
