import { inspect } from 'node:util';
import { type Reader, VarveError } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { DocumentId } from '../codec/id.js';
import { isEnvelopePath, parseQueryPath } from '../value/envelope-paths.js';
import { type Steps, forEachAtPath, parsePath } from '../value/path.js';
import { ValueMap } from '../value/value-map.js';
import type { Value } from '../value/value.js';
import { fetchStored, readValues } from './rows.js';
import { type Selection, select } from './selection.js';

export interface FacetCount<V = Value> {
  value: V;
  /** How many of the matching documents have the value. */
  count: number;
}

interface Facet {
  readonly path: string;
  readonly steps: Steps;
  /** A value is counted once for a document, however often its array has it. */
  readonly tallies: ValueMap<{ count: number; lastId: DocumentId | undefined }>;
}

/** Counts the values at some paths over many documents, and decodes no other field of them. */
export class FacetCounter {
  readonly #reader: Reader;
  readonly #collection: OpenCollection;
  readonly #facets: Facet[];
  readonly #selection: Selection;

  constructor(reader: Reader, collection: OpenCollection, paths: readonly string[]) {
    if (!Array.isArray(paths)) {
      throw new VarveError(
        'InvalidArgument',
        `The option facets must be a list of field paths, not ${inspect(paths)}.`,
      );
    }
    this.#reader = reader;
    this.#collection = collection;
    this.#facets = paths.map((path) => ({
      path,
      steps: isEnvelopePath(path) ? parseQueryPath(path) : parsePath(path, 'InvalidArgument'),
      tallies: new ValueMap(() => ({ count: 0, lastId: undefined })),
    }));
    this.#selection = select(collection, [...new Set(this.#facets.map(({ steps }) => steps[0]))]);
  }

  add(id: DocumentId): void {
    if (this.#facets.length === 0) return;
    const selection = this.#selection;
    const values = readValues(
      { id: () => id, stored: () => fetchStored(this.#reader, this.#collection, id) },
      selection,
    );
    for (const { steps, tallies } of this.#facets) {
      forEachAtPath(values[selection.names.indexOf(steps[0])], steps, (value) => {
        if (value === undefined || value === null) return;
        const tally = tallies.obtain(value);
        if (tally.lastId !== id) tally.count++;
        tally.lastId = id;
      });
    }
  }

  /** By path, the most frequent value first. Values that tie stay in their sort order. */
  counts(): Record<string, FacetCount[]> {
    return Object.fromEntries(
      this.#facets.map(({ path, tallies }) => {
        const counts = tallies.sortedEntries().map(([value, { count }]) => ({ value, count }));
        return [path, counts.sort((a, b) => b.count - a.count)];
      }),
    );
  }
}
