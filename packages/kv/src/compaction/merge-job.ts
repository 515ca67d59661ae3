import { compareTo } from '../bytes/compare.js';
import type { Keyring } from '../encryption/keyring.js';
import type { EntryCursor } from '../entry/entry-cursor.js';
import { tablePath } from '../fs/file-names.js';
import type { File, FileSystem } from '../fs/file-system.js';
import { discard } from '../fs/io.js';
import { invariant } from '../invariant.js';
import { CurrentKey } from '../read/current-key.js';
import { Merge } from '../read/merge.js';
import type { TableMeta } from '../table/meta.js';
import { TableWriter } from '../table/writer.js';
import { totalEntries } from './picker.js';
import type { Retention } from './retention.js';

const STEP_BYTES = 1024 * 1024;
const ENTRY_COST_BYTES = 32;
/** An output ends after spanning this many tables of the level below, which bounds its own later compaction. */
const MAX_TABLES_BELOW = 12;

export interface MergeJob {
  fs: FileSystem;
  directory: string;
  keyring: Keyring | undefined;
  inputs: EntryCursor[];
  /** How many entries the inputs hold. */
  entryCount: number;
  retention: Retention;
  blockBytes: number;
  /** `Infinity` gives one table. */
  tableBytes: number;
  /** The level below the outputs'. */
  below: readonly TableMeta[];
  purgedSequence: number;
  takeTableNumber(): number;
}

export interface MergeResult {
  tables: TableMeta[];
  droppedEntries: number;
}

/** Writes what the inputs keep to durable tables, yielding between steps. A failed or abandoned job leaves no file. */
export function* runMerge(job: MergeJob): Generator<void, MergeResult> {
  const merger = new Merger(job);
  let isDone = false;
  try {
    merger.start();
    while (merger.step()) yield;
    merger.finishTable();
    invariant(
      totalEntries(merger.tables) + merger.droppedEntries === job.entryCount,
      'a merge keeps or drops every entry of its inputs',
    );
    for (const { number } of merger.tables.slice(0, -1)) {
      const path = tablePath(job.directory, number);
      if (job.fs.identify(path) === undefined) throw lostOutput(path);
    }
    // Without this, a crash could keep the manifest and lose the name of a table in it.
    if (merger.tables.length > 0) job.fs.syncDirectory(job.directory, 'table-directory');
    isDone = true;
    return { tables: merger.tables, droppedEntries: merger.droppedEntries };
  } finally {
    if (!isDone) merger.abandon();
  }
}

/** The inputs are still whole, so the job can be tried again. */
function lostOutput(path: string): Error {
  return new Error(`${path} was moved, deleted or replaced before its job had ended`);
}

class Merger {
  readonly tables: TableMeta[] = [];
  droppedEntries = 0;
  private readonly job: MergeJob;
  // Each job is an object of a new shape, so code that read these from it would be compiled again for every job.
  private readonly retention: Retention;
  private readonly tableBytes: number;
  private readonly below: readonly TableMeta[];
  private readonly merge: Merge;
  private readonly current = new CurrentKey();
  private readonly numbers: number[] = [];
  private output: { file: File; writer: TableWriter; firstBelow: number } | undefined;
  /** How many tables of the level below lie wholly before the current key. */
  private passedBelow = 0;

  constructor(job: MergeJob) {
    this.job = job;
    this.retention = job.retention;
    this.tableBytes = job.tableBytes;
    this.below = job.below;
    this.merge = new Merge(job.inputs);
  }

  start(): void {
    this.merge.seek(undefined);
  }

  /** False when the inputs are used up. */
  step(): boolean {
    const { merge, current, retention, tableBytes } = this;
    for (let left = Math.min(STEP_BYTES, tableBytes); left > 0 && merge.top; merge.advance()) {
      const entry = merge.top;
      const isNewKey = current.moveTo(entry);
      // Only between keys: a key's versions are never split across a level's tables.
      if (isNewKey && this.shouldEndTable(entry)) this.finishTable();
      if (retention.keeps(entry, isNewKey)) (this.output ?? this.startTable()).writer.add(entry);
      else this.droppedEntries++;
      left -= entry.keyLength + entry.valueEnd - entry.valueStart + ENTRY_COST_BYTES;
    }
    return merge.top !== undefined;
  }

  finishTable(): void {
    if (!this.output) return;
    const { file, writer } = this.output;
    this.tables.push(writer.finish(this.numbers.at(-1)!, this.job.purgedSequence));
    // Without this, a crash could leave the manifest naming a table whose contents are lost.
    file.sync('table');
    // A copy that took its place while it was written lacks the rest.
    const path = tablePath(this.job.directory, this.numbers.at(-1)!);
    if (this.job.fs.identify(path) !== file.identify()) throw lostOutput(path);
    this.output = undefined;
    file.close();
  }

  abandon(): void {
    this.output?.file.close();
    for (const number of this.numbers) discard(this.job.fs, tablePath(this.job.directory, number));
  }

  private shouldEndTable({ keyRegion, keyLength }: EntryCursor): boolean {
    const { below, tableBytes } = this;
    while (
      this.passedBelow < below.length &&
      compareTo(keyRegion.bytes, keyLength, below[this.passedBelow].largest) > 0
    ) {
      this.passedBelow++;
    }
    const { output } = this;
    return (
      !!output && (output.writer.sizeBytes >= tableBytes || this.passedBelow - output.firstBelow > MAX_TABLES_BELOW)
    );
  }

  private startTable(): NonNullable<Merger['output']> {
    const { fs, directory, blockBytes, keyring } = this.job;
    const number = this.job.takeTableNumber();
    this.numbers.push(number);
    const file = fs.open(tablePath(directory, number), 'create');
    return (this.output = { file, writer: new TableWriter(file, blockBytes, keyring), firstBelow: this.passedBelow });
  }
}
