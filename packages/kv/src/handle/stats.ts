import type { StoreStats } from '../api.js';
import { checksumMode } from '../bytes/checksum.js';
import { totalBytes } from '../compaction/picker.js';
import { osLocksAvailable } from '../fs/os-lock.js';
import { compressionMode } from '../table/compression.js';
import type { Tree } from '../version/tree.js';
import { diskBytesOf } from './parts.js';
import type { Parts } from './parts.js';

export function frameCountOf({ view }: Tree): number {
  return view.memtables.reduce((sum, memtable) => sum + memtable.commitCount, 0);
}

export function statsOf({
  tree,
  background,
  writeController,
  snapshots,
}: Parts): Omit<StoreStats, 'framesWritten' | 'logBytesWritten'> {
  const { pool, manifest, view } = tree;
  const { totals, mode } = background;
  return {
    sequence: tree.sequence,
    diskBytes: diskBytesOf(tree),
    memtableBytes: view.memtables.reduce((sum, { sizeBytes }) => sum + sizeBytes, 0),
    frameCount: frameCountOf(tree),
    stalls: writeController.stalls,
    stallMs: writeController.stallMs,
    levels: manifest.levels.map((tables) => ({
      tables: tables.length,
      sizeBytes: totalBytes(tables),
      entries: tables.reduce((sum, table) => sum + table.entryCount, 0),
    })),
    rangeTombstones: manifest.rangeTombstones.length,
    openSnapshots: snapshots.count,
    openTables: pool.openFileCount,
    entriesSkipped: tree.entriesSkipped,
    cacheHits: pool.cache.hits,
    cacheMisses: pool.cache.misses,
    cacheBytes: pool.cache.sizeBytes,
    indexBytes: pool.indexBytes,
    filterChecks: pool.filterStats.checks,
    filterSkips: pool.filterStats.skips,
    filterFalsePositives: pool.filterStats.falsePositives,
    flushes: totals.flushes,
    flushedBytes: totals.flushedBytes,
    compactions: totals.compactions,
    tableMoves: totals.moves,
    compactionReadBytes: totals.readBytes,
    compactionWrittenBytes: totals.writtenBytes,
    backgroundMode: mode,
    checksumMode: checksumMode(),
    compressionMode: compressionMode(),
    lockMode: osLocksAvailable() ? 'os' : 'claims',
  };
}
