import type { Keyring } from '../encryption/keyring.js';
import { tablePath } from '../fs/file-names.js';
import type { File, FileSystem } from '../fs/file-system.js';
import { MODEST_FILE_COUNT, affordableFileCount } from '../fs/file-allowance.js';
import { discard } from '../fs/io.js';
import { offerDescriptors } from '../shortage.js';
import type { DescriptorCache } from '../shortage.js';
import { BlockCache } from './block-cache.js';
import type { TableMeta } from './meta.js';
import type { TableIndex } from './table-index.js';
import { Table } from './table.js';

/** A lookup can do without a filter, so filters give way to indexes until they hold only this share of the budget. */
const FILTER_SHARE = 1 / 4;
/** After a shortage, the pool may keep one more file open each time that it has opened this many. */
const OPENS_PER_REGAINED_FILE = 64;
/** The system takes about half a millisecond to free a file of this size. */
const SLOW_TO_FREE_BYTES = 1024 * 1024;

export interface TablePoolOptions {
  fs: FileSystem;
  directory: string;
  keyring: Keyring | undefined;
  cacheBytes: number;
  /** The budget of indexes and filters together. The one that was read last stays in any case. */
  indexBytes: number;
  /** `Infinity` opens each table at once and keeps it open, so that it outlives its deletion by another handle. */
  maxOpenFiles: number;
  /** Whether a table that no version holds any more is deleted. */
  deletesFiles: boolean;
}

/** The tables that a handle reads, within its bounds on open files and on memory. */
export class TablePool implements DescriptorCache {
  readonly fs: FileSystem;
  readonly keyring: Keyring | undefined;
  readonly cache: BlockCache;
  readonly filterStats = { checks: 0, skips: 0, falsePositives: 0 };
  /** The most memory that the loaded indexes and filters take. */
  indexBytes = 0;
  private filterBytes = 0;
  private readonly options: TablePoolOptions;
  private readonly tables = new Map<number, Table>();
  // All oldest first.
  private readonly withFile = new Set<Table>();
  private readonly withIndex = new Set<Table>();
  private readonly withFilter = new Set<Table>();
  private fileLimit: number;
  private readonly withdrawOffer: (() => void) | undefined;

  constructor(options: TablePoolOptions) {
    this.fs = options.fs;
    this.keyring = options.keyring;
    this.cache = new BlockCache(options.cacheBytes);
    this.options = options;
    this.fileLimit = options.maxOpenFiles;
    if (options.maxOpenFiles !== Infinity) this.withdrawOffer = offerDescriptors(this);
  }

  get openFileCount(): number {
    return this.withFile.size;
  }

  /** Takes a reference to each table, or to none if one cannot be opened. */
  acquire(metas: readonly TableMeta[]): Table[] {
    const tables = metas.map((meta) => {
      const table =
        this.tables.get(meta.number) ?? new Table(meta, tablePath(this.options.directory, meta.number), this);
      this.tables.set(meta.number, table);
      table.references++;
      return table;
    });
    try {
      if (this.options.maxOpenFiles === Infinity) for (const table of tables) table.openFile();
    } catch (error) {
      this.release(tables);
      throw error;
    }
    return tables;
  }

  release(tables: readonly Table[]): void {
    for (const table of tables) {
      // After `close` the directory may belong to someone else.
      if (--table.references > 0 || !this.tables.has(table.meta.number)) continue;
      // While it is open, removing it frees nothing and so is quick.
      const held = table.meta.sizeBytes >= SLOW_TO_FREE_BYTES && table.file?.closeRemoved ? table.file : undefined;
      if (held) table.file = undefined;
      this.forget(table);
      if (this.options.deletesFiles) discard(this.fs, table.path);
      held?.closeRemoved!(this.options.directory);
    }
  }

  /** Closes every table, and deletes those that only unfinished scans were holding. */
  close(live: readonly Table[] = []): void {
    const kept = new Set(live);
    for (const table of this.tables.values()) {
      this.forget(table);
      if (this.options.deletesFiles && !kept.has(table)) discard(this.fs, table.path);
    }
    this.cache.clear();
    this.withdrawOffer?.();
  }

  /** Closes half of the open files, and keeps to the rest for a while. */
  shed(): boolean {
    const { size } = this.withFile;
    while (this.withFile.size > size >> 1) this.closeFile(leastUsed(this.withFile));
    if (size > 0) this.fileLimit = Math.max(1, this.withFile.size);
    return size > 0;
  }

  keepFile(table: Table, file: File): File {
    const { maxOpenFiles } = this.options;
    const isMany = maxOpenFiles !== Infinity && this.withFile.size >= MODEST_FILE_COUNT;
    const mostFiles = isMany ? Math.min(maxOpenFiles, affordableFileCount()) : maxOpenFiles;
    this.fileLimit = Math.min(this.fileLimit + 1 / OPENS_PER_REGAINED_FILE, mostFiles);
    if (this.withFile.size >= Math.floor(this.fileLimit)) this.closeFile(leastUsed(this.withFile));
    this.withFile.add(table);
    return (table.file = file);
  }

  keepIndex(table: Table, index: TableIndex): TableIndex {
    this.charge(index.memoryBytes);
    this.withIndex.add(table);
    return (table.loadedIndex = index);
  }

  keepFilter(table: Table, filter: Buffer): Buffer {
    this.charge(filter.length);
    this.filterBytes += filter.length;
    this.withFilter.add(table);
    return (table.loadedFilter = filter);
  }

  private charge(sizeBytes: number): void {
    const budgetBytes = this.options.indexBytes;
    const { withIndex, withFilter } = this;
    this.indexBytes += sizeBytes;
    while (this.indexBytes > budgetBytes && withIndex.size + withFilter.size > 0) {
      if (withIndex.size > 0 && this.filterBytes <= budgetBytes * FILTER_SHARE) this.dropIndex(leastUsed(withIndex));
      else this.dropFilter(leastUsed(withFilter));
    }
  }

  private forget(table: Table): void {
    this.tables.delete(table.meta.number);
    this.closeFile(table);
    this.dropIndex(table);
    this.dropFilter(table);
  }

  closeFile(table: Table): void {
    this.withFile.delete(table);
    table.file?.close();
    table.file = undefined;
  }

  private dropIndex(table: Table): void {
    this.withIndex.delete(table);
    this.indexBytes -= table.loadedIndex?.memoryBytes ?? 0;
    table.loadedIndex = undefined;
  }

  private dropFilter(table: Table): void {
    const sizeBytes = table.loadedFilter?.length ?? 0;
    this.withFilter.delete(table);
    this.indexBytes -= sizeBytes;
    this.filterBytes -= sizeBytes;
    table.loadedFilter = undefined;
  }
}

/** The oldest table that was not used since it was last passed over. `queue` must not be empty. */
function leastUsed(queue: Set<Table>): Table {
  for (;;) {
    const [oldest] = queue;
    if (!oldest.wasUsed) return oldest;
    oldest.wasUsed = false;
    queue.delete(oldest);
    queue.add(oldest);
  }
}
