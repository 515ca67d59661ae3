import { runMerge } from '../compaction/merge-job.js';
import { isWithin, totalBytes, totalEntries } from '../compaction/picker.js';
import type { Plan } from '../compaction/picker.js';
import { Retention } from '../compaction/retention.js';
import type { Keyring } from '../encryption/keyring.js';
import { RangeTombstones } from '../entry/range-tombstones.js';
import type { FileSystem } from '../fs/file-system.js';
import { BrokenInvariant, invariant } from '../invariant.js';
import { FlushCursor } from '../memtable/cursor.js';
import type { Tuning } from '../options.js';
import { RunCursor } from '../table/run-cursor.js';
import { TablePool } from '../table/table-pool.js';
import { complete } from '../job.js';
import { verifyTable } from '../table/verify.js';
import type { Edit } from '../version/edit.js';
import type { Manifest } from '../version/manifest.js';
import type { FrozenMemtable, JobReport } from './protocol.js';

/** The state of things when a job starts. */
export interface JobContext {
  fs: FileSystem;
  directory: string;
  keyring: Keyring | undefined;
  tuning: Tuning;
  manifest: Manifest;
  snapshots: readonly number[];
  takeTableNumber(): number;
}

export type Job = Generator<void, { edit: Edit; report: JobReport } | undefined>;

/** `memtables` are consecutive, oldest first. Together they leave out what a later one has deleted. */
export function* flushJob(context: JobContext, memtables: readonly FrozenMemtable[]): Job {
  const { manifest, snapshots } = context;
  const flushed = {
    firstLogNumber: memtables[0].logNumber,
    logNumber: memtables.at(-1)!.logNumber,
    baseSequence: memtables[0].baseSequence,
    sequence: memtables.at(-1)!.sequence,
    rangeTombstones: memtables.flatMap(({ rangeTombstones }) => rangeTombstones),
  };
  const prunedCount = memtables.reduce((sum, memtable) => sum + memtable.prunedCount, 0);
  const { tables, droppedEntries } = yield* runMerge({
    ...context,
    inputs: memtables.map(({ arenas, baseSequence }) => new FlushCursor(arenas, baseSequence)),
    entryCount: flushed.sequence - flushed.baseSequence - flushed.rangeTombstones.length - prunedCount,
    retention: new Retention(snapshots, new RangeTombstones(flushed.rangeTombstones), manifest.levels.flat()),
    blockBytes: context.tuning.blockBytes,
    tableBytes: Infinity,
    below: [],
    purgedSequence: Math.min(snapshots[0] ?? Infinity, flushed.sequence),
  });
  return {
    edit: { removed: [], added: tables, level: 0, flushed },
    report: {
      kind: 'flush',
      readBytes: 0,
      writtenBytes: totalBytes(tables),
      droppedEntries: droppedEntries + prunedCount,
    },
  };
}

export function* compactionJob(context: JobContext, { action, runs, outputLevel }: Plan): Job {
  const { fs, directory, keyring, manifest, snapshots, tuning } = context;
  const removed = runs.flat();
  if (action !== 'merge') {
    const droppedEntries = action === 'drop' ? totalEntries(removed) : 0;
    return {
      edit: { removed, added: action === 'move' ? removed : [], level: outputLevel },
      report: { kind: action, readBytes: 0, writtenBytes: 0, droppedEntries },
    };
  }
  const maxOpenFiles = runs.length + 1;
  const pool = new TablePool({
    fs,
    directory,
    keyring,
    cacheBytes: 0,
    indexBytes: 0,
    maxOpenFiles,
    deletesFiles: false,
  });
  try {
    const deeper = manifest.levels.slice(outputLevel + 1);
    const { tables, droppedEntries } = yield* runMerge({
      ...context,
      inputs: runs.map((run) => new RunCursor(pool.acquire(run))),
      entryCount: totalEntries(removed),
      retention: new Retention(snapshots, new RangeTombstones(manifest.rangeTombstones), deeper.flat()),
      blockBytes: tuning.blockBytes,
      tableBytes: tuning.tableBytes,
      below: deeper[0] ?? [],
      purgedSequence: Math.min(snapshots[0] ?? Infinity, manifest.flushedSequence),
    });
    invariant(
      tables.length === 0 || isWithin(tables, removed),
      "a compaction's output lies within its inputs' keys and sequence numbers",
    );
    return {
      edit: { removed, added: tables, level: outputLevel },
      report: { kind: 'merge', readBytes: totalBytes(removed), writtenBytes: totalBytes(tables), droppedEntries },
    };
  } catch (error) {
    // Damage that a checksum missed is no fault of the merge, and must be reported as what it is.
    if (error instanceof BrokenInvariant) for (const table of pool.acquire(removed)) complete(verifyTable(table));
    throw error;
  } finally {
    pool.close();
  }
}
