import type { Value } from './value.js';
import { compareValues } from './compare.js';
import { identityOf } from './key-writer.js';
import { sizeOf } from './size.js';

/** A map in which equal objects, arrays, dates and byte arrays are one key. */
export class ValueMap<Item> {
  static readonly EMPTY_BYTES = 560;
  readonly #primitives = new Map<Value, [Value, Item]>();
  readonly #objects = new Map<Value, [Value, Item]>();
  readonly #create: (key: Value) => Item;

  constructor(create: (key: Value) => Item) {
    this.#create = create;
  }

  /** About how much of the heap a key takes, without its item. An object is kept with its encoding. */
  static bytesOfEntry(key: Value): number {
    return 112 + sizeOf(key) * (typeof key === 'object' ? 2 : 1);
  }

  get size(): number {
    return this.#primitives.size + this.#objects.size;
  }

  /** The item of a key, made on first use. */
  obtain(key: Value): Item {
    const isObject = typeof key === 'object' && key !== null;
    const entries = isObject ? this.#objects : this.#primitives;
    const identity = isObject ? identityOf(key) : key;
    let entry = entries.get(identity);
    if (entry === undefined) entries.set(identity, (entry = [key, this.#create(key)]));
    return entry[1];
  }

  *items(): Generator<Item, void> {
    for (const entries of [this.#primitives, this.#objects]) for (const [, item] of entries.values()) yield item;
  }

  /** Gives each entry, in no order, and leaves the map empty. */
  *drain(): Generator<[Value, Item], void> {
    for (const entries of [this.#primitives, this.#objects]) {
      yield* entries.values();
      entries.clear();
    }
  }

  sortedEntries(): [Value, Item][] {
    return [...this.#primitives.values(), ...this.#objects.values()].sort((a, b) => compareValues(a[0], b[0]));
  }
}
