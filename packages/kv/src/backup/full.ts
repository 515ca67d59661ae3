import { Region } from '../bytes/region.js';
import { MANIFEST, numberedName } from '../directory/file-names.js';
import type { Random } from '../random.js';
import { CurrentKey } from '../read/current-key.js';
import { Merge } from '../read/merge.js';
import type { View } from '../read/view.js';
import { FOOTER_BYTES } from '../table/footer.js';
import { checkFrame } from '../table/frame.js';
import type { Table } from '../table/table.js';
import { TableWriter } from '../table/writer.js';
import { encodeManifest } from '../version/manifest.js';
import type { TableMeta } from '../version/manifest.js';
import { encodeLogHeader } from '../wal/log-file.js';
import { CHUNK_BYTES } from './container.js';
import type { BackupWriter } from './container.js';

const BLOCK_BYTES = 4096;

/** Writes the files of a cleanly closed database that equals `view` at `sequence`, yielding between steps. */
export function* writeFull(out: BackupWriter, view: View, sequence: number, random: Random): Generator<void, void> {
  const { manifest, tables } = view.version;
  const buffer = Region.allocate(CHUNK_BYTES);
  for (const table of tables) yield* copyTable(out, table, buffer);
  const unflushed = yield* writeMemtables(out, view, sequence, manifest.nextTableNumber);
  const [level0, ...deeper] = manifest.levels;
  const unflushedRanges = view.memtables.toReversed().flatMap((memtable) => memtable.rangeTombstones.all);
  out.startPart(numberedName('wal', 1));
  out.write(encodeLogHeader(manifest.databaseId, 1, sequence, random));
  out.startPart(MANIFEST);
  out.write(
    encodeManifest({
      ...manifest,
      logNumber: 1,
      flushedSequence: sequence,
      nextTableNumber: manifest.nextTableNumber + 1,
      sealedLogNumber: 0,
      sealedLogBytes: 0,
      levels: [[...unflushed, ...level0], ...deeper],
      rangeTombstones: [...manifest.rangeTombstones, ...unflushedRanges.filter((range) => range.sequence <= sequence)],
    }),
  );
}

/** Byte for byte, checking each block, so that damage is reported now and not at the restore. */
function* copyTable(out: BackupWriter, table: Table, buffer: Region): Generator<void, void> {
  const { offsets, blockCount } = table.readIndex();
  out.startPart(numberedName('table', table.meta.number));
  for (let first = 0, last = 1; first < blockCount; first = last++) {
    const start = offsets[first];
    while (last < blockCount && offsets[last + 1] - start <= CHUNK_BYTES) last++;
    const length = offsets[last] - start;
    const stored = table.read(start, length, length <= CHUNK_BYTES ? buffer : undefined);
    for (let i = first; i < last; i++)
      checkFrame(stored, offsets[i] - start, offsets[i + 1] - start, table.path, offsets[i]);
    out.write(stored.bytes, 0, length);
    yield;
  }
  const restBytes = Math.max(FOOTER_BYTES, table.meta.sizeBytes - offsets[blockCount]);
  out.write(table.read(offsets[blockCount], restBytes).bytes);
}

/** The newest entry of each key in the memtables, as one table, or as none. */
function* writeMemtables(
  out: BackupWriter,
  view: View,
  sequence: number,
  number: number,
): Generator<void, TableMeta[]> {
  const merge = new Merge(
    view.memtables.map((memtable) => memtable.cursor(sequence)),
    false,
  );
  const current = new CurrentKey();
  let writer: TableWriter | undefined;
  let yieldedAtBytes = 0;
  for (merge.seek(undefined); merge.top; merge.advance()) {
    if (merge.top.sequence > sequence || !current.moveTo(merge.top)) continue;
    if (!writer) out.startPart(numberedName('table', number));
    (writer ??= new TableWriter(out, BLOCK_BYTES)).add(merge.top);
    if (writer.sizeBytes - yieldedAtBytes < CHUNK_BYTES / 4) continue;
    yieldedAtBytes = writer.sizeBytes;
    yield;
  }
  return writer ? [writer.finish(number, 0)] : [];
}
