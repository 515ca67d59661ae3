import type { Value } from './value.js';
import { compareValues } from './compare.js';
import { identityOf } from './key-writer.js';

/** A map in which equal objects, arrays, dates and byte arrays are one key. */
export class ValueMap<Item> {
  readonly #primitives = new Map<Value, [Value, Item]>();
  readonly #objects = new Map<Value, [Value, Item]>();
  readonly #create: () => Item;

  constructor(create: () => Item) {
    this.#create = create;
  }

  /** The item of a key, made on first use. */
  obtain(key: Value): Item {
    const isObject = typeof key === 'object' && key !== null;
    const entries = isObject ? this.#objects : this.#primitives;
    const identity = isObject ? identityOf(key) : key;
    let entry = entries.get(identity);
    if (entry === undefined) entries.set(identity, (entry = [key, this.#create()]));
    return entry[1];
  }

  sortedEntries(): [Value, Item][] {
    return [...this.#primitives.values(), ...this.#objects.values()].sort((a, b) => compareValues(a[0], b[0]));
  }
}
