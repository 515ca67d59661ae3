import type { ValueSlice } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { DocumentId } from '../codec/id.js';
import { type FieldValues, slotOf } from '../filter/predicate.js';
import type { FilterNode } from '../filter/tree.js';
import { type Anchor, anchorsOf } from './anchors.js';
import { FieldRoutes } from './field-routes.js';
import { type StoredReader, fieldsReader } from './fields-reader.js';

interface Reading<Item> {
  readonly collection: OpenCollection;
  readonly read: StoredReader<FieldValues>;
  readonly paths: readonly { routes: FieldRoutes<Item>; slot: number }[];
}

/** Holds items by their filters, and finds those that a document may match without testing the others. */
export class Router<Item> {
  readonly #byField = new Map<string, FieldRoutes<Item>>();
  readonly #anchors = new Map<Item, Anchor[]>();
  /** Any document may match these. */
  readonly #unanchored = new Set<Item>();
  #reading: Reading<Item> | undefined;

  add(item: Item, filter: FilterNode): void {
    const anchors = anchorsOf(filter, (anchor) => this.#byField.get(anchor.field.key)?.crowding(anchor) ?? 0);
    if (anchors === undefined) return void this.#unanchored.add(item);
    this.#anchors.set(item, anchors);
    for (const anchor of anchors) {
      const { key } = anchor.field;
      if (!this.#byField.has(key)) this.#byField.set(key, new FieldRoutes(anchor.field));
      this.#byField.get(key)!.add(anchor, item);
    }
    this.#reading = undefined;
  }

  remove(item: Item): void {
    for (const anchor of this.#anchors.get(item) ?? []) {
      const routes = this.#byField.get(anchor.field.key);
      routes?.remove(anchor, item);
      if (routes?.isEmpty) this.#byField.delete(anchor.field.key);
    }
    this.#anchors.delete(item);
    this.#unanchored.delete(item);
    this.#reading = undefined;
  }

  /** It may visit an item more than once. */
  find(collection: OpenCollection, id: DocumentId, stored: ValueSlice, visit: (item: Item) => void): void {
    if (this.#unanchored.size > 0) this.#unanchored.forEach(visit);
    if (this.#byField.size === 0) return;
    if (this.#reading?.collection !== collection) this.#reading = this.#readingOf(collection);
    const { read, paths } = this.#reading;
    // A visit may read this document again into the same array, which then holds equal values.
    const values = read(id, stored);
    for (const { routes, slot } of paths) routes.find(values[slot], visit);
  }

  #readingOf(collection: OpenCollection): Reading<Item> {
    const names: string[] = [];
    const paths = Array.from(this.#byField.values(), (routes) => ({ routes, slot: slotOf(names, routes.topName) }));
    return { collection, read: fieldsReader(collection, names), paths };
  }
}
