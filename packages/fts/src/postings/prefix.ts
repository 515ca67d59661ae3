import { readBlock } from './block.js';
import { BLOCKS, HEADS, forEachKey } from './keys.js';
import { type Positions, Postings } from './postings.js';
import { isMerged } from './state.js';
import { groupOfText } from './term-group.js';
import { readHead } from './term-list.js';
import { inputOf } from './values.js';
import type { IndexView } from './view.js';

/**
 * Visits every posting of the words that start with `prefix`, which is not empty, a block or a tail at a time and in no
 * order. It reads two ranges of keys, and makes no string of any word. Each list holds only until the next.
 */
export function forEachListStartingWith(
  { reader, keys, layers }: IndexView,
  prefix: string,
  positions: Positions,
  visit: (postings: Postings) => void,
): void {
  const postings = Postings.take(positions);
  forEachKey(reader, keys.section(BLOCKS, prefix), (block) => visit(readBlock(inputOf(block), postings.clear())));
  forEachKey(reader, keys.section(HEADS, prefix), (head) => {
    readHead(inputOf(head), postings.clear());
    visit(postings);
  });
  const byte = groupOfText(prefix, keys.version);
  for (const { run, chunkCount, progress } of layers) {
    const group = run.group(byte);
    for (const term of group?.table.startingWith(Buffer.from(prefix)) ?? []) {
      if (progress !== undefined && isMerged(progress, byte, term)) continue;
      group?.collect(term, postings.clear(), [], chunkCount);
      visit(postings);
    }
  }
  postings.recycle();
}
