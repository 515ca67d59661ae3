import { VarveError, codeOf, corruption, messageOf } from './errors.js';
import { logPath } from './fs/file-names.js';
import type { Job } from './job.js';
import type { Settings } from './options.js';
import { verifyTable } from './table/verify.js';
import { readManifest } from './version/manifest.js';
import type { View } from './version/view.js';
import { openLog } from './wal/log-file.js';
import { LogReader } from './wal/reader.js';

/** Reads every file of the view from the disk, past the cache, and says what is wrong with each. */
export function* verifyFiles(settings: Settings, view: View): Job<string[]> {
  const checks = [
    ...view.memtables.map((memtable) => verifyLog(settings, memtable.logNumber, memtable.sequence)),
    ...view.version.runs.flatMap((run) => run.map((table, i) => verifyTable(table, run[i - 1]))),
  ];
  const problems: string[] = [];
  view.pin();
  try {
    for (const check of [verifyManifest(settings), ...checks]) {
      try {
        yield* check;
      } catch (error) {
        if (codeOf(error) === undefined) throw error;
        problems.push(error instanceof VarveError ? error.problem : messageOf(error));
      }
    }
  } finally {
    view.unpin();
  }
  return problems;
}

function* verifyManifest({ fs, directory, keyring }: Settings): Job {
  readManifest(fs, directory, keyring);
  yield;
}

function* verifyLog({ fs, directory, keyring }: Settings, number: number, sequence: number): Job {
  const path = logPath(directory, number);
  const log = openLog(fs, path, 'read', keyring);
  if (!log) {
    // A flush may have just made it needless.
    if (readManifest(fs, directory, keyring).logNumber > number) return;
    throw corruption(path, 0, 'the file is missing');
  }
  try {
    for (const reader = new LogReader(log); log.sequence < sequence;) {
      if (!reader.next()) throw corruption(path, log.endBytes, 'a commit cannot be read');
      yield;
    }
  } finally {
    log.file.close();
  }
}
