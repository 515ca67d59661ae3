import { RangeTombstones } from '../entry/range-tombstones.js';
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
  }
}
