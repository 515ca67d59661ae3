// The stored postings of one term: blocks, and a head with the count and the newest postings.
import { ByteReader, ByteWriter, type Writer, invariant } from '#kv';
import { encodeBlock, readBlock } from './block.js';
import { type Keys, numberAt } from './keys.js';
import { BLOCK_POSTINGS, Postings, STRIDE, positionsOf } from './postings.js';
import type { Run } from './run.js';
import type { TermGroup } from './term-group.js';
import { inputOf, putValue, readValue, startValue } from './values.js';

/** Every merge rewrites the tails of its terms, so one that is rewritten at this length becomes a block, though not full. */
const REWRITTEN_TAIL_POSTINGS = 32;

/** Appends a head's tail to `tail`, and gives the number of postings in the blocks. */
export function readHead(input: ByteReader | undefined, tail: Postings): number {
  if (input === undefined) return 0;
  const inBlocks = input.varint();
  if (input.varint() > 0) input.varint();
  tail.read(input);
  return inBlocks;
}

/** The tail is the postings from `start` on. */
export function encodeHead(inBlocks: number, postings: Postings, start: number = 0): ByteWriter {
  const output = startValue();
  output.varint(inBlocks);
  output.varint((postings.end - start) / STRIDE);
  if (postings.end > start) output.varint(postings.lastNumber);
  postings.write(output, start);
  return output;
}

/** The terms of a group from `first` up to, but without, `end`. */
export interface TermRange {
  readonly group: TermGroup;
  readonly first: number;
  readonly end: number;
}

/** Brings the lists of some of a run's terms up to date. */
export function mergeLists(writer: Writer, keys: Keys, run: Run, ranges: readonly TermRange[]): void {
  // In the order of the keys, each read and each write lands near the one before.
  const groups = ranges.map(({ group, first, end }) => ({
    group,
    terms: group.table.sorted(group.table.range(first, end)),
  }));
  // All reads come first, since a transaction must index its writes to read after them.
  const heads = new ByteWriter();
  const headEnds = [0];
  for (const { group, terms } of groups) {
    for (const term of terms) {
      const head = run.firstNumber === 0 ? undefined : readValue(writer, keys.head(group.table.textOf(term)));
      if (head !== undefined) heads.append(head.bytes, head.position, head.end - head.position);
      headEnds.push(heads.length);
    }
  }
  const list = new ListWriter(writer, keys, run);
  let done = 0;
  for (const { group, terms } of groups) {
    for (const term of terms) {
      const start = headEnds[done];
      const end = headEnds[++done];
      list.update(group, term, start === end ? undefined : new ByteReader(heads.region.bytes, start, end));
    }
  }
}

class ListWriter {
  private readonly writer: Writer;
  private readonly keys: Keys;
  private readonly run: Run;
  private readonly gained: Postings;
  private readonly tail: Postings;
  private readonly block: Postings;

  constructor(writer: Writer, keys: Keys, run: Run) {
    this.writer = writer;
    this.keys = keys;
    this.run = run;
    [this.gained, this.tail, this.block] = [0, 1, 2].map(() => new Postings(positionsOf(keys.version)));
  }

  update(group: TermGroup, groupTerm: number, head: ByteReader | undefined): void {
    const { writer, keys, run, gained, tail } = this;
    let removed: number[] = [];
    group.collect(groupTerm, gained.clear(), removed);
    if (removed.length > 0) {
      gained.remove(run.removedIn);
      removed = removed.filter((number) => number < run.firstNumber);
    }
    if (gained.end === 0 && removed.length === 0) return;
    const term = group.table.textOf(groupTerm);
    let inBlocks = readHead(head, tail.clear());
    if (removed.length > 0) {
      const numbers = new Set(removed);
      const older = removed.filter((number) => tail.end === 0 || number < tail.values[0]).sort((a, b) => a - b);
      if (older.length > 0) this.removeFromBlocks(term, older, numbers);
      inBlocks -= older.length;
      tail.remove(numbers);
    }
    invariant(tail.end === 0 || gained.end === 0 || tail.lastNumber < gained.values[0], 'a term’s postings ascend');
    const postings = tail.end === 0 ? gained : tail.append(gained);
    let start = 0;
    const least = head === undefined ? BLOCK_POSTINGS : REWRITTEN_TAIL_POSTINGS;
    while (postings.end - start >= least * STRIDE) {
      const end = Math.min(postings.end, start + BLOCK_POSTINGS * STRIDE);
      putValue(writer, keys.block(term, postings.values[end - STRIDE]), encodeBlock(postings, start, end));
      inBlocks += (end - start) / STRIDE;
      start = end;
    }
    if (inBlocks <= 0 && postings.end === 0) writer.delete(keys.head(term));
    else putValue(writer, keys.head(term), encodeHead(Math.max(inBlocks, 0), postings, start));
  }

  /** Rewrites only the blocks that hold these documents. */
  private removeFromBlocks(term: string, sorted: readonly number[], numbers: ReadonlySet<number>): void {
    const { writer, keys, block } = this;
    const cursor = writer.cursor(keys.blocksOf(term));
    try {
      let last = -1;
      for (const number of sorted) {
        if (number <= last) continue;
        cursor.seek(keys.block(term, number));
        if (!cursor.next()) break;
        last = numberAt(cursor);
        readBlock(inputOf(cursor), block.clear()).remove(numbers);
        if (block.end === 0) writer.delete(keys.block(term, last));
        else putValue(writer, keys.block(term, last), encodeBlock(block));
      }
    } finally {
      cursor.close();
    }
  }
}
