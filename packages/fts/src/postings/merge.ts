// A merge is cut into steps by its work, whose unit is what indexing one byte of a run takes: about 15 ns.
import type { Writer } from '#kv';
import { mergeIdPage, pagesOf } from './id-pages.js';
import type { Keys } from './keys.js';
import { BLOCK_POSTINGS } from './postings.js';
import type { Run } from './run.js';
import type { Progress } from './state.js';
import { type TermRange, mergeLists } from './term-list.js';

/** A byte of postings is decoded, cut into blocks and encoded again, which costs more than finding its piece. */
const BYTE_WORK = 2;
const TERM_WORK = 400;
const REMOVAL_WORK = 40;
const BLOCK_WORK = 1500;
const PAGE_WORK = 600;
const LAST_PHASE = 256;

export interface Step {
  readonly work: number;
  /** How many documents the index has. */
  readonly documents: number;
}

/** Moves `progress` on by about `work`, and tells whether the whole run is now in the lists and the pages. */
export function mergeStep(
  writer: Writer,
  keys: Keys,
  run: Run,
  progress: Progress,
  { work, documents }: Step,
): boolean {
  // The ids come first: a read after the lists' many writes would make the transaction sort them all.
  if (progress.phase === 0) {
    for (const page of pagesOf(run)) {
      if (page < progress.done) continue;
      if (work <= 0) return false;
      mergeIdPage(writer, keys, run, page);
      progress.done = page + 1;
      work -= PAGE_WORK;
    }
    progress.phase = 1;
    progress.done = 0;
  }
  // Each removal rewrites a block, which it shares with others if the run removes a large part of the documents.
  const removalWork = REMOVAL_WORK + BLOCK_WORK / (1 + (BLOCK_POSTINGS * run.removedIn.size) / (documents + 1));
  const ranges: TermRange[] = [];
  for (; progress.phase <= LAST_PHASE; progress.phase++, progress.done = 0) {
    work -= run.index(progress.phase - 1, work);
    if (work <= 0) break;
    const group = run.group(progress.phase - 1);
    if (group === undefined) continue;
    const first = progress.done;
    let end = first;
    for (; end < group.table.size && work > 0; end++) {
      work -= TERM_WORK + BYTE_WORK * group.bytesOf(end) + removalWork * group.removalsOf(end);
    }
    ranges.push({ group, first, end });
    progress.done = end;
    if (end < group.table.size) break;
  }
  mergeLists(writer, keys, run, ranges);
  return progress.phase > LAST_PHASE;
}
