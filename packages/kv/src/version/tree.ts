import { Gaps } from '../entry/gaps.js';
import { VarveError } from '../errors.js';
import { Memtable } from '../memtable/memtable.js';
import type { Settings } from '../options.js';
import { TablePool } from '../table/table-pool.js';
import type { Manifest } from './manifest.js';
import { Version } from './version.js';
import { View } from './view.js';

const MAX_SPARE_MEMTABLES = 2;
/** Range tombstones live on the heap, and only a flush can retire them, so this many fill a memtable. */
const MEMTABLE_RANGE_TOMBSTONES = 512;

/** The current memtables and tables, and the lifetime of those that scans still pin. */
export class Tree {
  view!: View;
  /** Takes the commits. */
  active!: Memtable;
  readonly pool: TablePool;
  /** Whether other handles may flush, compact and delete, knowing nothing of this one's snapshots. */
  readonly hasPeers: boolean;
  entriesSkipped = 0;
  isClosed = false;
  private readonly settings: Settings;
  /** Arenas are reused because the garbage collector does not feel their size, and frees them late. */
  private readonly spareMemtables: Memtable[] = [];
  /** Frees the tables of a scan that was dropped unfinished. */
  private readonly abandoned = new FinalizationRegistry<Version>((version) => this.releaseVersion(version));

  constructor(settings: Settings, manifest: Manifest) {
    this.settings = settings;
    this.hasPeers = settings.shared || settings.readOnly;
    this.pool = new TablePool({
      fs: settings.fs,
      directory: settings.directory,
      keyring: settings.keyring,
      cacheBytes: settings.cacheSize,
      indexBytes: Math.max(settings.tuning.indexBytes, settings.cacheSize / 2),
      maxOpenFiles: this.hasPeers ? Infinity : settings.tuning.maxOpenTables,
      deletesFiles: !this.hasPeers,
    });
    this.install(manifest);
  }

  get sequence(): number {
    return this.active.sequence;
  }

  get manifest(): Manifest {
    return this.view.version.manifest;
  }

  /** The memtables that wait to be flushed, oldest first. */
  get frozen(): Memtable[] {
    return this.view.memtables.slice(1).reverse();
  }

  assertUsable(): void {
    if (this.isClosed) throw new VarveError('Closed', `${this.settings.directory} has been closed. Open it again.`);
  }

  /** Whether the active memtable can take a commit of this size. */
  hasRoomFor(commitBytes: number): boolean {
    const { active, manifest } = this;
    // Each flush rewrites those that a snapshot keeps in the manifest, so it waits until it brings as many again.
    const mostTombstones = Math.max(MEMTABLE_RANGE_TOMBSTONES, manifest.rangeTombstones.length);
    return active.rangeTombstones.all.length < mostTombstones && active.hasRoomFor(commitBytes);
  }

  /** Freezes the active memtable, and starts that of the next log. */
  rotate(): void {
    const { memtables, version } = this.view;
    this.publish(
      [this.emptyMemtable(this.sequence, this.active.logNumber + 1, this.active.gaps), ...memtables],
      version,
    );
  }

  /** Moves to a newer manifest, and drops the memtables that it has made into tables: all, if it is that far ahead. */
  install(manifest: Manifest): void {
    const version = new Version(manifest, this.pool);
    const memtables = this.view?.memtables.filter(({ logNumber }) => logNumber >= manifest.logNumber) ?? [];
    if (memtables.length === 0) {
      // Puts that this handle never saw may lie in any of its gaps.
      const { flushedSequence, logNumber } = manifest;
      const gaps = this.active?.sequence === flushedSequence ? this.active.gaps : new Gaps(flushedSequence);
      memtables.push(this.emptyMemtable(flushedSequence, logNumber, gaps));
    }
    this.publish(memtables, version);
  }

  close(): void {
    this.isClosed = true;
    this.pool.close(this.view.version.tables);
    this.spareMemtables.length = 0;
  }

  private publish(memtables: Memtable[], version: Version): void {
    const previous = this.view;
    version.references++;
    for (const memtable of memtables) memtable.references++;
    this.view = new View(memtables, version, (view) => this.releaseView(view));
    this.active = memtables[0];
    previous?.unpin();
    if (previous?.isPinned) this.abandoned.register(previous, previous.version, previous);
  }

  private releaseView(view: View): void {
    this.abandoned.unregister(view);
    this.releaseVersion(view.version);
    for (const memtable of view.memtables) {
      const isSpare = --memtable.references === 0 && memtable.isWorthReusing && !this.isClosed;
      if (isSpare && this.spareMemtables.length < MAX_SPARE_MEMTABLES) this.spareMemtables.push(memtable);
    }
  }

  private releaseVersion(version: Version): void {
    if (--version.references === 0) this.pool.release(version.tables);
  }

  private emptyMemtable(baseSequence: number, logNumber: number, gaps: Gaps): Memtable {
    const memtable =
      this.spareMemtables.pop() ??
      new Memtable(this.settings.memtableSize, { shareable: mayHaveWorker(this.settings) });
    memtable.reset(baseSequence, logNumber, gaps);
    return memtable;
  }
}

/** Shared memory is only for the worker: the garbage collector does not feel its size, and some hosts have none. */
function mayHaveWorker({ inlineSteps, readOnly }: Settings): boolean {
  return inlineSteps === undefined && !readOnly && typeof SharedArrayBuffer === 'function';
}
