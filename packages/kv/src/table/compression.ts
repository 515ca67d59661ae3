import { load } from '../load.js';

interface Lz4 {
  compressSync(input: Buffer): Buffer;
  uncompressSync(input: Uint8Array): Buffer;
}

/** LZ4 cannot shrink its input further than this. */
const MAX_RATIO = 255;
/**
 * lz4-napi frees what it compressed only when the event loop turns. The worker yields long before this much; a thread
 * that runs jobs inline and never yields stores blocks uncompressed instead of growing.
 */
const MAX_BYTES_PER_TURN = 48 * 1024 * 1024;

let library: Lz4 | undefined;
let bytesThisTurn = 0;

function lz4(): Lz4 {
  return (library ??= load('lz4-napi') as Lz4);
}

/** The input's length in four bytes, then an LZ4 block. Undefined where that would not save an eighth. */
export function compress(input: Buffer): Buffer | undefined {
  if (bytesThisTurn > MAX_BYTES_PER_TURN) return undefined;
  if (bytesThisTurn === 0) setImmediate(() => (bytesThisTurn = 0)).unref();
  bytesThisTurn += input.length + 1;
  const output = lz4().compressSync(input);
  return output.length <= input.length - (input.length >> 3) ? output : undefined;
}

/** Undefined if the input is not what `compress` makes. */
export function decompress(input: Buffer): Buffer | undefined {
  if (input.length < 4 || input.readUInt32LE(0) > input.length * MAX_RATIO) return undefined;
  const { uncompressSync } = lz4();
  try {
    return uncompressSync(input);
  } catch {
    return undefined;
  }
}
