import { Region } from '../bytes/region.js';
import { fileNumbers, logPath, tablePath } from '../directory/file-names.js';
import type { Engine } from '../engine.js';
import { VarveError, codeOf } from '../errors.js';
import type { FileSystem } from '../fs/file-system.js';
import { readAt, withFile } from '../fs/io.js';
import { CurrentKey } from '../read/current-key.js';
import { Merge } from '../read/merge.js';
import { BlockCursor } from '../table/block-cursor.js';
import { FOOTER_BYTES } from '../table/footer.js';
import {
  DATA_BLOCK,
  FRAME_HEADER_BYTES,
  FRAME_KIND_AT,
  FRAME_LENGTH_AT,
  INDEX_BLOCK,
  readFrame,
} from '../table/frame.js';
import { readManifest } from '../version/manifest.js';
import type { Manifest } from '../version/manifest.js';
import { RangeTombstones } from '../version/range-tombstones.js';
import { openLog } from '../wal/log-file.js';
import { LogReader } from '../wal/reader.js';
import { Loader } from './loader.js';

const WINDOW_BYTES = 64 * 1024;

/** Copies the newest readable version of every key into `target`, and says what could not be read. Only reads `directory`. */
export function salvage(fs: FileSystem, directory: string, target: Engine): string[] {
  const names = fs.kind(directory) === 'directory' ? fs.list(directory) : [];
  const tables = fileNumbers(names, 'table');
  const logs = fileNumbers(names, 'wal');
  if (tables.length + logs.length === 0) {
    throw new VarveError(
      'InvalidArgument',
      `${directory} holds no tables or logs of a VarveDB database. Check the path.`,
    );
  }
  const losses: string[] = [];
  let manifest: Manifest | undefined;
  try {
    manifest = readManifest(fs, directory);
  } catch (error) {
    if (codeOf(error) !== 'Corruption') throw error;
    losses.push('The manifest cannot be read, so every table was used, and deleted ranges may have come back.');
  }
  const loader = new Loader(target);
  const numbers = manifest?.levels.flat().map(({ number }) => number) ?? tables;
  const cursors = numbers.map((number) => new SalvageCursor(fs, tablePath(directory, number), losses));
  const merge = new Merge(cursors, false);
  const ranges = new RangeTombstones(manifest?.rangeTombstones);
  const current = new CurrentKey();
  let tableSequence = 0;
  for (merge.seek(undefined); merge.top; merge.advance()) {
    const { keyRegion, keyLength, sequence, isTombstone, valueBytes, valueStart, valueEnd } = merge.top;
    tableSequence = Math.max(tableSequence, sequence);
    if (!current.moveTo(merge.top) || isTombstone) continue;
    if ((ranges.covering(keyRegion.bytes, keyLength, Infinity)?.sequence ?? 0) > sequence) continue;
    loader.next().put(keyRegion.bytes.subarray(0, keyLength), valueBytes.subarray(valueStart, valueEnd));
  }
  const first = manifest?.logNumber ?? logs[0] ?? 1;
  const last = Math.max(first, logs.at(-1) ?? 0);
  for (let number = first; number <= last; number++) {
    const sealedBytes = manifest?.sealedLogNumber === number ? manifest.sealedLogBytes : 0;
    salvageLog(
      fs,
      logPath(directory, number),
      { after: tableSequence, sealedBytes, isLast: number === last },
      loader,
      losses,
    );
  }
  loader.finish();
  return losses;
}

function salvageLog(
  fs: FileSystem,
  path: string,
  { after, sealedBytes, isLast }: { after: number; sealedBytes: number; isLast: boolean },
  loader: Loader,
  losses: string[],
): void {
  let log;
  try {
    log = openLog(fs, path, 'read');
  } catch (error) {
    if (codeOf(error) !== 'Corruption') throw error;
  }
  if (!log) return void losses.push(`${path} is missing, or its header is damaged: its commits are lost.`);
  try {
    for (const reader = new LogReader(log); ;) {
      const record = reader.next();
      if (record?.operationCount === 0) {
        if (isLast) losses.push(`The log after ${path} is missing: its commits are lost.`);
        return;
      }
      if (record && record.sequence > after) loader.replay(record);
      if (record) continue;
      const { endBytes } = log;
      const goesOn = reader.skipDamage();
      if (goesOn || reader.isTorn || !isLast || endBytes < sealedBytes)
        losses.push(`${path} lost commits at byte ${endBytes}.`);
      if (!goesOn) return;
    }
  } finally {
    log.file.close();
  }
}

/** Walks a table's frames forwards without its index, and finds the next sound one after damage. */
class SalvageCursor extends BlockCursor {
  private readonly fs: FileSystem;
  private readonly path: string;
  private readonly losses: string[];
  private sizeBytes = 0;
  private offset = 0;
  private window: Buffer = Buffer.alloc(0);
  private windowOffset = 0;

  constructor(fs: FileSystem, path: string, losses: string[]) {
    super();
    this.fs = fs;
    this.path = path;
    this.losses = losses;
  }

  override seek(): void {
    if (this.fs.kind(this.path) === 'file')
      this.sizeBytes = withFile(this.fs, this.path, 'read', (file) => file.size());
    this.nextBlock();
  }

  override next(): void {
    this.step();
    if (!this.valid) this.nextBlock();
  }

  private nextBlock(): void {
    const start = this.offset;
    let frame = this.frame();
    while (!frame && ++this.offset + FOOTER_BYTES < this.sizeBytes) frame = this.frame();
    if (this.offset > start)
      this.losses.push(`${this.path} cannot be read from byte ${start}${frame ? ` to ${this.offset}` : ' on'}.`);
    if (frame?.kind !== DATA_BLOCK) return;
    this.offset += frame.length;
    this.open(new Region(frame.contents), 0);
    super.seek(undefined);
  }

  private frame(): { kind: number; length: number; contents: Buffer } | undefined {
    const header = this.read(FRAME_HEADER_BYTES);
    if (header.length < FRAME_HEADER_BYTES) return undefined;
    const length = header.readUInt32LE(FRAME_LENGTH_AT);
    const kind = header[FRAME_KIND_AT];
    if (kind > INDEX_BLOCK || length <= FRAME_HEADER_BYTES || length > this.sizeBytes - this.offset) return undefined;
    try {
      return { kind, length, contents: readFrame(new Region(this.read(length)), 0, length, this.path, this.offset) };
    } catch (error) {
      if (codeOf(error) !== 'Corruption') throw error;
      return undefined;
    }
  }

  /** The file is opened for each window, because every table is being read at once. */
  private read(length: number): Buffer {
    const { offset, fs, path } = this;
    if (offset + length > this.windowOffset + this.window.length && offset + length <= this.sizeBytes) {
      this.window = withFile(fs, path, 'read', (file) => readAt(file, offset, Math.max(length, WINDOW_BYTES)));
      this.windowOffset = offset;
    }
    return this.window.subarray(offset - this.windowOffset, offset - this.windowOffset + length);
  }
}
