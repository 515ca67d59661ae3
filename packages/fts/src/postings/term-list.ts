// The stored postings of one term: blocks, and a head with the count and the newest postings.
import type { ByteReader, ByteWriter, Writer } from '../../../kv/src/index.js';
import { decodeBlock, encodeBlock } from './block.js';
import { type Keys, numberAt } from './keys.js';
import { BLOCK_POSTINGS, type Postings, STRIDE, readPostings, without, writePostings } from './postings.js';
import { inputOf, putValue, readValue, startValue } from './values.js';

export interface Head {
  /** Postings in the blocks and the tail together. */
  readonly count: number;
  readonly tail: Postings;
}

export function decodeHead(input: ByteReader | undefined): Head {
  if (input === undefined) return { count: 0, tail: [] };
  const count = input.varint();
  if (input.varint() > 0) input.varint();
  return { count, tail: readPostings(input) };
}

function startHead(count: number, tailCount: number, last: number): ByteWriter {
  const output = startValue();
  output.varint(count);
  output.varint(tailCount);
  if (tailCount > 0) output.varint(last);
  return output;
}

export function encodeHead({ count, tail }: Head): ByteWriter {
  const output = startHead(count, tail.length / STRIDE, tail[tail.length - STRIDE]);
  writePostings(output, tail, 0);
  return output;
}

/** The new postings have higher numbers than all that are stored. */
export function appendPostings(writer: Writer, keys: Keys, term: string, added: Postings): void {
  const key = keys.head(term);
  const input = readValue(writer, key);
  const count = (input?.varint() ?? 0) + added.length / STRIDE;
  const oldTailCount = input?.varint() ?? 0;
  const oldLast = oldTailCount > 0 ? input!.varint() : 0;
  const tailCount = oldTailCount + added.length / STRIDE;
  if (tailCount < BLOCK_POSTINGS) {
    const output = startHead(count, tailCount, added[added.length - STRIDE]);
    if (input) output.append(input.bytes, input.position, input.end - input.position);
    writePostings(output, added, oldLast);
    return putValue(writer, key, output);
  }
  const postings = input ? readPostings(input).concat(added) : added;
  const blockLength = BLOCK_POSTINGS * STRIDE;
  let start = 0;
  for (; start + blockLength <= postings.length; start += blockLength) {
    const block = postings.slice(start, start + blockLength);
    putValue(writer, keys.block(term, block[blockLength - STRIDE]), encodeBlock(block));
  }
  putValue(writer, key, encodeHead({ count, tail: postings.slice(start) }));
}

/** Rewrites only the blocks that hold these documents. */
export function removePostings(writer: Writer, keys: Keys, term: string, numbers: readonly number[]): void {
  const key = keys.head(term);
  const { count, tail } = decodeHead(readValue(writer, key));
  const removed = new Set(numbers);
  const inBlocks = numbers.filter((number) => tail.length === 0 || number < tail[0]).sort((a, b) => a - b);
  if (inBlocks.length > 0) {
    const cursor = writer.cursor(keys.blocksOf(term));
    try {
      let last = -1;
      for (const number of inBlocks) {
        if (number <= last) continue;
        cursor.seek(keys.block(term, number));
        if (!cursor.next()) break;
        last = numberAt(cursor);
        const kept = without(decodeBlock(inputOf(cursor)), removed);
        if (kept.length === 0) writer.delete(keys.block(term, last));
        else putValue(writer, keys.block(term, last), encodeBlock(kept));
      }
    } finally {
      cursor.close();
    }
  }
  if (count <= numbers.length) writer.delete(key);
  else putValue(writer, key, encodeHead({ count: count - numbers.length, tail: without(tail, removed) }));
}
