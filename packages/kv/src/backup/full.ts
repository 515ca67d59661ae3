import { CHUNK_BYTES } from '../backup-file/container.js';
import { Pace } from '../backup-file/steps.js';
import type { SteppedIo, Steps } from '../backup-file/steps.js';
import type { BackupWriter } from '../backup-file/writer.js';
import { Region } from '../bytes/region.js';
import { corruption } from '../errors.js';
import { MANIFEST, numberedName } from '../fs/file-names.js';
import { openIfPresent } from '../fs/io.js';
import { invariant } from '../invariant.js';
import type { Random } from '../random.js';
import { CurrentKey } from '../read/current-key.js';
import { Merge } from '../read/merge.js';
import { SoundFrame } from '../table/frame.js';
import type { TableMeta } from '../table/meta.js';
import type { Table } from '../table/table.js';
import { TableWriter } from '../table/writer.js';
import { encodeManifest } from '../version/manifest.js';
import type { View } from '../version/view.js';
import { encodeLogHeader } from '../wal/log-file.js';

const BLOCK_BYTES = 4096;

/** Writes the files of a cleanly closed database that equals `view` at `sequence`. */
export function* writeFull(io: SteppedIo, out: BackupWriter, view: View, sequence: number, random: Random): Steps {
  const { manifest, tables } = view.version;
  const { keyring, keySlot } = out.encryption ?? {};
  invariant(
    manifest.flushedSequence <= sequence && sequence <= view.memtables[0].sequence,
    'a backup is of a commit that its files hold',
  );
  const buffer = Region.allocate(CHUNK_BYTES);
  for (const table of tables) yield* copyTable(io, out, table, buffer);
  const unflushed = yield* writeMemtables(out, view, sequence, manifest.nextTableNumber);
  const [level0, ...deeper] = manifest.levels;
  const unflushedRanges = view.memtables.toReversed().flatMap((memtable) => memtable.rangeTombstones.all);
  out.startPart(numberedName('wal', 1));
  out.write(encodeLogHeader({ random, keyring }, manifest.databaseId, 1, sequence));
  out.startPart(MANIFEST);
  const closed = {
    ...manifest,
    keySlot,
    logNumber: 1,
    flushedSequence: sequence,
    nextTableNumber: manifest.nextTableNumber + 1,
    sealedLogNumber: 0,
    sealedLogBytes: 0,
    levels: [[...unflushed, ...level0], ...deeper],
    rangeTombstones: [...manifest.rangeTombstones, ...unflushedRanges.filter((range) => range.sequence <= sequence)],
  };
  out.write(encodeManifest(closed, keyring));
}

/** Byte for byte, checking each block, so that damage is reported now and not at the restore. */
function* copyTable(io: SteppedIo, out: BackupWriter, table: Table, buffer: Region): Steps {
  const { path, meta } = table;
  const { offsets, blockCount } = table.readIndex();
  table.readFilter();
  // The pool may close its descriptor during a read. If a peer has removed the file, the pool closes none.
  const own = openIfPresent(table.pool.fs, path, 'read');
  function* read(start: number, end: number): Steps<Region> {
    const target = end - start <= CHUNK_BYTES ? buffer : Region.allocate(end - start);
    const length = yield* io.read(own ?? table.openFile(), target.bytes, end - start, start);
    if (length < end - start) throw corruption(path, start + length, 'the file is cut short');
    return target;
  }
  try {
    out.startPart(numberedName('table', meta.number));
    for (let first = 0, last = 1; first < blockCount; first = last++) {
      const start = offsets[first];
      while (last < blockCount && offsets[last + 1] - start <= CHUNK_BYTES) last++;
      const stored = yield* read(start, offsets[last]);
      for (let i = first; i < last; i++)
        void new SoundFrame(stored, offsets[i] - start, offsets[i + 1] - start, path, offsets[i], table.cipher);
      out.write(stored.bytes, 0, offsets[last] - start);
      yield* out.drain();
    }
    out.write((yield* read(offsets[blockCount], meta.sizeBytes)).bytes, 0, meta.sizeBytes - offsets[blockCount]);
  } finally {
    own?.close();
  }
}

/** The newest entry of each key in the memtables, as one table, or as none. */
function* writeMemtables(out: BackupWriter, view: View, sequence: number, number: number): Steps<TableMeta[]> {
  const merge = new Merge(view.memtables.map((memtable) => memtable.cursor(sequence)));
  const current = new CurrentKey();
  let writer: TableWriter | undefined;
  const pace = new Pace();
  for (merge.seek(undefined); merge.top; merge.advance()) {
    if (pace.isPauseDue(merge.top.valueEnd - merge.top.valueStart)) yield* out.drain();
    if (merge.top.sequence > sequence || !current.moveTo(merge.top)) continue;
    if (!writer) out.startPart(numberedName('table', number));
    (writer ??= new TableWriter(out, BLOCK_BYTES, out.encryption?.keyring)).add(merge.top);
  }
  if (writer === undefined) return [];
  // Making the filter is a step of its own.
  yield* out.drain();
  return [writer.finish(number, 0)];
}
