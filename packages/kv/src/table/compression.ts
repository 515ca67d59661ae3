import { nextTurn } from '../clock.js';
import { load } from '../load.js';

interface Lz4 {
  compressSync(input: Buffer): Buffer;
}

/**
 * lz4-napi frees what it compressed only when the event loop turns. The worker yields long before this much; a thread
 * that runs jobs inline and never yields stores blocks uncompressed instead of growing.
 */
const MAX_BYTES_PER_TURN = 48 * 1024 * 1024;

let library: Lz4 | undefined;
let bytesThisTurn = 0;

/** The input's length in four bytes, then an LZ4 block. Undefined where that would not save an eighth. */
export function compress(input: Buffer): Buffer | undefined {
  if (bytesThisTurn > MAX_BYTES_PER_TURN) return undefined;
  if (bytesThisTurn === 0) void nextTurn().then(() => (bytesThisTurn = 0));
  bytesThisTurn += input.length + 1;
  const output = (library ??= load('lz4-napi') as Lz4).compressSync(input);
  return output.length <= input.length - (input.length >> 3) ? output : undefined;
}
