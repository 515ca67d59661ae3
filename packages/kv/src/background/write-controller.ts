import { delay, monotonicMs } from '../clock.js';
import { pickCompaction, totalBytes } from '../compaction/picker.js';
import { sleep } from '../fs/sleep.js';
import type { Settings } from '../options.js';
import { lacksDescriptors } from '../shortage.js';
import type { Tree } from '../version/tree.js';
import type { Background } from './background.js';

/** A handle that closes sooner would only abandon the compaction that it started. */
const CALLS_PER_LOOK = 1024;
/** Long reads look sooner: after they have opened this many blocks. */
const BLOCKS_PER_LOOK = 16_384;
/** A seek in one more table takes about as long as compacting 64 bytes. But that runs beside the reads, and its gain lasts. */
const BYTES_PER_SEEK = 256;
/** Fewer seeks than this have cost less than starting a worker does. */
const MIN_HOT_SEEKS = 32_768;
/** Writes slow down when level 0 is this many tables short of stopping them. Each further table doubles the delay. */
const SLOWING_TABLES = 4;
const FIRST_DELAY_MS_PER_BYTE = 1000 / (64 * 1024 * 1024);
const LEAST_SLEEP_MS = 2;
const LONGEST_SLEEP_MS = 100;

/** Keeps a writing handle and its maintainer in step: wakes that in time, and slows writes that outrun it. */
export class WriteController {
  /** Each wait of a write for the maintainer. */
  stalls = 0;
  stallMs = 0;
  private readonly settings: Settings;
  private readonly tree: Tree;
  private readonly background: Background;
  private calls = 0;
  private blocksAtLook = 0;
  private owedMs = 0;
  /** Async commits do not resolve before this. */
  private resumeAtMs = 0;

  constructor(settings: Settings, tree: Tree, background: Background) {
    this.settings = settings;
    this.tree = tree;
    this.background = background;
  }

  /** A caller that only reads, and never yields, gains from compactions too. */
  beforeRead(): void {
    const { background, tree, settings } = this;
    const blocks = tree.pool.cache.hits + tree.pool.cache.misses;
    if (++this.calls % CALLS_PER_LOOK !== 0 && blocks - this.blocksAtLook < BLOCKS_PER_LOOK) return;
    this.blocksAtLook = blocks;
    if (background.mode === 'worker') background.poll();
    // An inline maintainer would make the reader itself wait.
    const isLevel0Hot = background.mode !== 'inline' && settings.inlineSteps === undefined && this.hasLevel0TurnedHot();
    if (!isLevel0Hot && !(background.mode === 'idle' && pickCompaction(tree.manifest, settings.tuning, Infinity)))
      return;
    try {
      background.submit(undefined, { isLevel0Hot });
    } catch (error) {
      // The maintainer's code may not have been loaded yet, and the read can do without it.
      if (!lacksDescriptors(error)) throw error;
    }
  }

  /** Whether the seeks in level 0 have paid for merging it into level 1. If so, they are counted afresh. */
  private hasLevel0TurnedHot(): boolean {
    const { runs, manifest } = this.tree.view.version;
    const [level0, level1] = manifest.levels;
    const tables = runs.slice(0, level0.length).flat();
    const seekCount = tables.reduce((sum, table) => sum + table.seekCount, 0);
    const isPaid = seekCount >= Math.max(MIN_HOT_SEEKS, (totalBytes(level0) + totalBytes(level1)) / BYTES_PER_SEEK);
    if (!isPaid || runs.length === 1) return false;
    for (const table of tables) table.seekCount = 0;
    return true;
  }

  /** An async commit goes ahead, and pays in `pacing`. */
  beforeCommit(sizeBytes: number, async = false): void {
    const { background, tree, settings } = this;
    background.poll();
    // The worker is then ready when the memtable is full.
    if (background.mode === 'idle' && tree.active.sizeBytes * 2 > settings.memtableSize) background.submit();
    const excess = tree.manifest.levels[0].length - (settings.tuning.level0StallTables - SLOWING_TABLES);
    if (excess < 0 || background.mode !== 'worker') return;
    // Many short waits, in place of one that lasts a whole compaction.
    this.owedMs += sizeBytes * FIRST_DELAY_MS_PER_BYTE * 2 ** excess;
    if (this.owedMs < LEAST_SLEEP_MS) return;
    if (async) this.postpone(this.owedMs);
    else this.stall(() => sleep(Math.min(this.owedMs, LONGEST_SLEEP_MS)));
    this.owedMs = 0;
  }

  /** What an async commit must wait for before it resolves. Those that wait at one time share the delay. */
  pacing(): Promise<void> | undefined {
    if (this.resumeAtMs === 0) return undefined;
    const waitMs = this.resumeAtMs - monotonicMs();
    if (waitMs > 0) return delay(waitMs);
    this.resumeAtMs = 0;
    return undefined;
  }

  private postpone(delayMs: number): void {
    const nowMs = monotonicMs();
    const fromMs = Math.max(this.resumeAtMs, nowMs);
    this.resumeAtMs = Math.min(fromMs + delayMs, nowMs + LONGEST_SLEEP_MS);
    this.stalls++;
    this.stallMs += this.resumeAtMs - fromMs;
  }

  async stallAsync(wait: Promise<void>): Promise<void> {
    const startMs = monotonicMs();
    this.stalls++;
    await wait;
    this.stallMs += monotonicMs() - startMs;
  }

  stall(wait: () => void): void {
    const startMs = monotonicMs();
    this.stalls++;
    try {
      wait();
    } finally {
      this.stallMs += monotonicMs() - startMs;
    }
  }
}
