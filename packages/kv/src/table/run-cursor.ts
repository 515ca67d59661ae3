import { compareKeys, compareSlices } from '../bytes/compare.js';
import { EMPTY_REGION, Region } from '../bytes/region.js';
import type { Barrier } from '../entry/entry-cursor.js';
import { corruption } from '../errors.js';
import { BlockCursor } from './block-cursor.js';
import { BlockFrame } from './block-frame.js';
import type { TableIndex } from './table-index.js';
import type { Table } from './table.js';

/** After this many blocks in a row, a cursor reads ahead and no longer evicts others' blocks from the cache. */
const LONG_SCAN_BLOCKS = 8;
const READ_AHEAD_BYTES = 128 * 1024;
/** In place of the entry count of a block that holds a tombstone. No block has room for this many entries. */
const HAS_TOMBSTONE = 0xffff;

/** The position of the first table, of a run in key order, whose keys reach the given one. */
export function findTable(run: readonly Table[], key: Uint8Array, length: number): number {
  let low = 0;
  let high = run.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    const { largest } = run[middle].meta;
    if (compareSlices(largest, 0, largest.length, key, 0, length) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Moves over tables that are in key order and do not overlap: a level, or a single table. */
export class RunCursor extends BlockCursor {
  private readonly run: readonly Table[];
  private position = 0;
  private index: TableIndex | undefined;
  private block = 0;
  private blocksInRow = 0;
  /** Stored bytes of the current table, read ahead. */
  private window = EMPTY_REGION;
  private windowStart = 0;
  private windowEnd = 0;
  /** The current block of a long forward scan, if the cache did not take it. */
  private unpacked = EMPTY_REGION;

  constructor(run: readonly Table[]) {
    super();
    this.run = run;
  }

  override open(block: Region, start: number): void {
    block.isLent = true;
    super.open(block, start);
  }

  override seek(target: Uint8Array | undefined): void {
    this.blocksInRow = 0;
    if (!target || !this.isMovedWithinTable(target)) {
      const index = this.enterTable(target ? findTable(this.run, target, target.length) : 0);
      if (!index) return;
      this.enterBlock(target ? index.findBlock(target, target.length) : 0);
    }
    super.seek(target);
    if (!this.valid) this.nextBlock();
  }

  override seekBefore(target: Uint8Array | undefined): void {
    this.blocksInRow = 0;
    if (!target || !this.isMovedWithinTable(target)) {
      const { run } = this;
      const position = target ? findTable(run, target, target.length) : run.length;
      if (!target || position === run.length || compareKeys(run[position].meta.smallest, target) >= 0) {
        return this.lastOfTable(position - 1);
      }
      this.enterBlock(this.enterTable(position)!.findBlock(target, target.length));
    }
    super.seekBefore(target);
    if (!this.valid) this.previousBlock();
  }

  override next(): void {
    this.step();
    if (!this.valid) this.nextBlock();
  }

  override previous(): void {
    this.stepBack();
    if (!this.valid) this.previousBlock();
  }

  override passValues(most: number, barrier: Barrier): number {
    const { bytes, length, reverse } = barrier;
    let passed = 0;
    while (passed < most && this.valid && this.isPlain && !this.isTombstone) {
      const order = compareSlices(this.keyRegion.bytes, 0, this.keyLength, bytes, 0, length);
      if (reverse ? order <= 0 : order >= 0) break;
      passed++;
      if (reverse) this.stepBack();
      else this.step();
      if (this.valid) continue;
      passed += this.passBlocks(most - passed, barrier);
      if (reverse) this.previousBlock();
      else this.nextBlock();
    }
    return passed;
  }

  /** Enters the key's block, if that is for certain in the current table. Its first and last may stand for keys beyond it. */
  private isMovedWithinTable(key: Uint8Array): boolean {
    if (!this.valid) return false;
    const index = this.index!;
    const block = index.findBlock(key, key.length);
    if (block === 0 || block >= index.blockCount - 1) return false;
    if (block === this.block) return true;
    this.run[this.position].seekCount++;
    this.enterBlock(block);
    return true;
  }

  /** Passes the blocks that follow in this table, as long as each is all values and lies wholly before the barrier. */
  private passBlocks(most: number, { bytes, length, reverse }: Barrier): number {
    const index = this.index!;
    const barrierBlock = index.findBlock(bytes, length);
    const direction = reverse ? -1 : 1;
    let passed = 0;
    let last = this.block;
    for (let block = last + direction; reverse ? block > barrierBlock : block < barrierBlock; block += direction) {
      const count = (index.entryCounts[block] ||= this.countEntries(block, direction));
      if (count === HAS_TOMBSTONE || passed + count > most) break;
      passed += count;
      last = block;
    }
    this.block = last;
    return passed;
  }

  private countEntries(block: number, direction: number): number {
    this.blocksInRow += direction;
    this.enterBlock(block);
    let count = 0;
    for (super.seek(undefined); this.valid && !this.isTombstone; this.step()) count++;
    const hasTombstone = this.valid;
    this.valid = false;
    return hasTombstone ? HAS_TOMBSTONE : count;
  }

  private nextBlock(): void {
    this.blocksInRow++;
    if (this.block + 1 < this.index!.blockCount) this.enterBlock(this.block + 1);
    else if (this.enterTable(this.position + 1)) this.enterBlock(0);
    else return;
    super.seek(undefined);
  }

  private previousBlock(): void {
    this.blocksInRow--;
    if (this.block === 0) return this.lastOfTable(this.position - 1);
    this.enterBlock(this.block - 1);
    super.seekBefore(undefined);
  }

  private lastOfTable(position: number): void {
    const index = this.enterTable(position);
    if (!index) return;
    this.enterBlock(index.blockCount - 1);
    super.seekBefore(undefined);
  }

  private enterTable(position: number): TableIndex | undefined {
    this.valid = false;
    this.position = position;
    this.windowEnd = 0;
    if (position < 0 || position >= this.run.length) return (this.index = undefined);
    const table = this.run[position];
    table.seekCount++;
    this.isPlain = table.meta.shadowedCount === 0 && table.meta.maxSequence <= this.limit;
    return (this.index = table.index());
  }

  private enterBlock(block: number): void {
    const table = this.run[this.position];
    const index = this.index!;
    const { cache } = table.pool;
    if (block === index.blockCount) throw corruption(table.path, 0, 'its index ends before its last key');
    this.block = block;
    if (cache.open(index.cacheSlots, block, this)) return;
    if (Math.abs(this.blocksInRow) < LONG_SCAN_BLOCKS) return table.loadBlock(index, block, this);

    const start = index.offsets[block];
    const end = index.offsets[block + 1];
    if (end - start > READ_AHEAD_BYTES) return table.loadBlock(index, block, this);
    if (start < this.windowStart || end > this.windowEnd) this.readAhead(table, start, end);
    const { window, windowStart } = this;
    const frame = new BlockFrame(window, start - windowStart, end - windowStart, table.path, start, table.cipher);
    if (cache.admitsScanned(index.cacheSlots, block) && cache.add(index.cacheSlots, block, frame, this)) return;
    // In reverse, a value is read after the cursor has moved past its key.
    if (this.blocksInRow < 0) return this.open(frame.unpack(), 0);
    if (frame.length > this.unpacked.bytes.length) this.unpacked = this.unpacked.grown(frame.length, 0);
    this.open(frame.unpackInto(this.unpacked, 0), 0);
  }

  private readAhead(table: Table, start: number, end: number): void {
    if (this.window === EMPTY_REGION) this.window = Region.allocate(READ_AHEAD_BYTES);
    const from = this.blocksInRow > 0 ? start : Math.max(0, end - READ_AHEAD_BYTES);
    const length = Math.min(READ_AHEAD_BYTES, table.meta.sizeBytes - from);
    this.windowEnd = 0;
    table.read(from, length, this.window);
    this.windowStart = from;
    this.windowEnd = from + length;
  }
}
