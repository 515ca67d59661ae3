import { compareKeys, compareTo } from '../bytes/compare.js';
import { hashKey } from '../bytes/key-hash.js';
import { corruption } from '../errors.js';
import type { Job } from '../job.js';
import { BlockCursor } from './block-cursor.js';
import { BlockFrame } from './block-frame.js';
import { mayContain } from './bloom.js';
import type { Table } from './table.js';

/** Reads the table from the disk, past the cache, and throws `Corruption` unless it is as the manifest describes it. */
export function* verifyTable(table: Table, predecessor?: Table): Job {
  const { meta, path } = table;
  if (predecessor && compareKeys(predecessor.meta.largest, meta.smallest) >= 0) {
    throw corruption(path, 0, `its keys overlap those of ${predecessor.path}`);
  }
  const index = table.readIndex();
  const filter = table.readFilter();
  const cursor = new BlockCursor();
  let previousKey: Uint8Array = meta.smallest;
  let previousSequence = Infinity;
  let count = 0;
  for (let block = 0; block < index.blockCount; block++) {
    const offset = index.offsets[block];
    const length = index.offsets[block + 1] - offset;
    cursor.open(new BlockFrame(table.read(offset, length), 0, length, path, offset, table.cipher).unpack(), 0);
    for (cursor.seek(undefined); cursor.valid; cursor.next(), count++) {
      const { keyLength, sequence } = cursor;
      const key = cursor.keyRegion.bytes;
      if ((compareTo(key, keyLength, previousKey) || previousSequence - sequence) <= 0) {
        throw corruption(path, offset, 'its keys are out of order');
      }
      if (!(sequence > 0 && sequence >= meta.minSequence && sequence <= meta.maxSequence)) {
        throw corruption(path, offset, 'its sequence numbers are not those that the manifest describes');
      }
      if (!mayContain(filter, hashKey(key, 0, keyLength)) || index.findBlock(key, keyLength) > block) {
        throw corruption(path, offset, 'its filter or index misses a key');
      }
      previousKey = Buffer.from(key.subarray(0, keyLength));
      previousSequence = sequence;
    }
    yield;
  }
  if (count !== meta.entryCount || compareKeys(previousKey, meta.largest) !== 0) {
    throw corruption(path, 0, 'its entries are not those that the manifest describes');
  }
}
