import { compareKeys, compareTo } from './bytes/compare.js';
import { hashKey } from './bytes/key-hash.js';
import { codeOf, corruption, messageOf } from './errors.js';
import { logPath } from './fs/file-names.js';
import type { Settings } from './options.js';
import { BlockCursor } from './table/block-cursor.js';
import { BlockFrame } from './table/block-frame.js';
import { mayContain } from './table/bloom.js';
import type { Table } from './table/table.js';
import { readManifest } from './version/manifest.js';
import type { View } from './version/view.js';
import { openLog } from './wal/log-file.js';
import { LogReader } from './wal/reader.js';

/** Reads every file of the view from the disk, past the cache, and says what is wrong with each. */
export function verifyFiles(settings: Settings, view: View): string[] {
  const checks = [
    (): void => void readManifest(settings.fs, settings.directory),
    ...view.memtables.map((memtable) => (): void => verifyLog(settings, memtable.logNumber, memtable.sequence)),
    ...view.version.runs.flatMap((run) => run.map((table, i) => (): void => verifyTable(table, run[i - 1]))),
  ];
  return checks.flatMap((check) => {
    try {
      check();
      return [];
    } catch (error) {
      if (codeOf(error) === undefined) throw error;
      return [messageOf(error)];
    }
  });
}

function verifyLog({ fs, directory }: Settings, number: number, sequence: number): void {
  const path = logPath(directory, number);
  const log = openLog(fs, path, 'read');
  if (!log) {
    // A flush may have just made it needless.
    if (readManifest(fs, directory).logNumber > number) return;
    throw corruption(path, 0, 'the file is missing');
  }
  try {
    for (const reader = new LogReader(log); log.sequence < sequence;) {
      if (!reader.next()) throw corruption(path, log.endBytes, 'a commit cannot be read');
    }
  } finally {
    log.file.close();
  }
}

function verifyTable(table: Table, predecessor: Table | undefined): void {
  const { meta, path } = table;
  if (predecessor && compareKeys(predecessor.meta.largest, meta.smallest) >= 0) {
    throw corruption(path, 0, `its keys overlap those of ${predecessor.path}`);
  }
  const index = table.readIndex();
  const cursor = new BlockCursor();
  let previousKey: Uint8Array = meta.smallest;
  let previousSequence = Infinity;
  let count = 0;
  for (let block = 0; block < index.blockCount; block++) {
    const offset = index.offsets[block];
    const length = index.offsets[block + 1] - offset;
    cursor.open(new BlockFrame(table.read(offset, length), 0, length, path, offset).unpack(), 0);
    for (cursor.seek(undefined); cursor.valid; cursor.next(), count++) {
      const { keyLength, sequence } = cursor;
      const key = cursor.keyRegion.bytes;
      if ((compareTo(key, keyLength, previousKey) || previousSequence - sequence) <= 0) {
        throw corruption(path, offset, 'its keys are out of order');
      }
      if (!mayContain(index.filter, hashKey(key, 0, keyLength)) || index.findBlock(key, keyLength) > block) {
        throw corruption(path, offset, 'its filter or index misses a key');
      }
      previousKey = Buffer.from(key.subarray(0, keyLength));
      previousSequence = sequence;
    }
  }
  if (count !== meta.entryCount || compareKeys(previousKey, meta.largest) !== 0) {
    throw corruption(path, 0, 'its entries are not those that the manifest describes');
  }
}
