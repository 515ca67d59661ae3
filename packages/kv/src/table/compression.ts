import { Accelerator } from '../bytes/accelerator.js';
import { nextTurn } from '../clock.js';
import { load } from '../load.js';
import { encodeLz4 } from './lz4-encoder.js';

interface Lz4 {
  compressSync(input: Buffer): Buffer;
}

/**
 * lz4-napi frees what it compressed only when the event loop turns. The worker yields long before this much; a thread
 * that runs jobs inline and never yields goes on in plain JavaScript instead of growing.
 */
const MAX_BYTES_PER_TURN = 48 * 1024 * 1024;

const addon = new Accelerator(() => load('lz4-napi') as Lz4, { bytesBeforeStart: 0 });
let bytesThisTurn = 0;

export function compressionMode(): 'addon' | 'javascript' {
  return addon.isAvailable ? 'addon' : 'javascript';
}

/** The input's length in four bytes, then an LZ4 block. Undefined where that would not save an eighth. */
export function compress(input: Buffer): Buffer | undefined {
  const output = compressByAddon(input) ?? encodeLz4(input);
  return output.length <= input.length - (input.length >> 3) ? output : undefined;
}

function compressByAddon(input: Buffer): Buffer | undefined {
  const library = bytesThisTurn > MAX_BYTES_PER_TURN ? undefined : addon.forBytes(input.length);
  if (!library) return undefined;
  if (bytesThisTurn === 0) void nextTurn().then(() => (bytesThisTurn = 0));
  bytesThisTurn += input.length + 1;
  return library.compressSync(input);
}
