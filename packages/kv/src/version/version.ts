import { compareTo } from '../bytes/compare.js';
import type { Entry } from '../entry/entry-cursor.js';
import { RangeTombstones } from '../entry/range-tombstones.js';
import type { LookupCache } from '../table/lookup-cache.js';
import { findTable } from '../table/run-cursor.js';
import type { TablePool } from '../table/table-pool.js';
import type { Table } from '../table/table.js';
import type { Manifest } from './manifest.js';

/** A manifest made ready for reading. It holds a reference to each of its tables. */
export class Version {
  readonly manifest: Manifest;
  readonly tables: Table[];
  /** Newest first: each table of level 0 alone, then each deeper level that has tables. */
  readonly runs: Table[][] = [];
  /** The highest sequence number in each run. */
  readonly runSequences: number[];
  readonly rangeTombstones: RangeTombstones;
  /** How many views read it. */
  references = 0;
  readonly #lookups: LookupCache;
  readonly #stamp: number;
  readonly #maxSequence: number;

  constructor(manifest: Manifest, pool: TablePool) {
    this.manifest = manifest;
    this.tables = pool.acquire(manifest.levels.flat());
    const [level0, ...deeper] = manifest.levels;
    let start = 0;
    for (const length of [...level0.map(() => 1), ...deeper.map((level) => level.length)]) {
      if (length > 0) this.runs.push(this.tables.slice(start, (start += length)));
    }
    this.runSequences = this.runs.map((run) => run.reduce((most, { meta }) => Math.max(most, meta.maxSequence), 0));
    this.rangeTombstones = new RangeTombstones(manifest.rangeTombstones);
    this.#lookups = pool.cache.lookups;
    this.#stamp = this.#lookups.newStamp();
    this.#maxSequence = Math.max(0, ...this.runSequences);
  }

  /** The key's newest entry up to the sequence number `limit`, borrowed until the next lookup. */
  find(key: Uint8Array, length: number, hash: number, limit: number): Entry | undefined {
    const known = this.#lookups.find(this.#stamp, key, length, hash);
    return known !== undefined && known.sequence <= limit ? known : this.#search(key, length, hash, limit);
  }

  #search(key: Uint8Array, length: number, hash: number, limit: number): Entry | undefined {
    const { runs } = this;
    for (let i = 0; i < runs.length; i++) {
      const run = runs[i];
      const position = findTable(run, key, length);
      if (position === run.length || compareTo(key, length, run[position].meta.smallest) < 0) continue;
      const entry = run[position].find(key, length, hash, limit);
      if (entry === undefined) continue;
      if (limit >= this.#maxSequence) this.#lookups.keep(this.#stamp, key, length, hash, entry);
      return entry;
    }
    return undefined;
  }
}
