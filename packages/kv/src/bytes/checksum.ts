import { load } from '../load.js';
import { Accelerator } from './accelerator.js';
import { Region, copyRegion } from './region.js';
import { xxh32 } from './xxh32.js';

interface XxhashExports {
  mem: { buffer: ArrayBuffer; grow(pages: number): void };
  xxh32(at: number, length: number, seed: number): number;
  init32(stateAt: number, seed: number): void;
  update32(stateAt: number, at: number, length: number): void;
  digest32(stateAt: number): number;
}

declare const WebAssembly: {
  Module: new (code: Uint8Array) => object;
  Instance: new (module: object) => { exports: XxhashExports };
};

const CHUNK_BYTES = 64 * 1024;
const STATE_AT = CHUNK_BYTES;
const STATE_BYTES = 48;
const SCRATCH_AT = STATE_AT + 64;

interface Hasher {
  wasm: XxhashExports;
  memory: Region;
  scratch: Region;
}

/** Enough to open a small database and read a little. */
const accelerator = new Accelerator(startHasher, { bytesBeforeStart: 24 * 1024 });
let plainScratch: Region | undefined;

// The package's own loader is asynchronous, and a top-level await would break `require`.
function startHasher(): Hasher {
  const code = load.bytes('xxhash-wasm', '../workerd/xxhash.wasm');
  const wasm = new WebAssembly.Instance(new WebAssembly.Module(code)).exports;
  wasm.mem.grow(1);
  return {
    wasm,
    memory: new Region(Buffer.from(wasm.mem.buffer)),
    scratch: new Region(Buffer.from(wasm.mem.buffer, SCRATCH_AT)),
  };
}

/** Almost 64 KiB that `checksum` reads without a copy. There is one for the thread. */
export function checksumScratch(): Region {
  return accelerator.forBytes(0)?.scratch ?? (plainScratch ??= Region.allocate(CHUNK_BYTES));
}

export function checksumMode(): 'webassembly' | 'javascript' {
  return accelerator.isAvailable ? 'webassembly' : 'javascript';
}

/** XXH32 of a slice. */
export function checksum(source: Region, start: number, end: number, seed: number = 0): number {
  const hasher = accelerator.forBytes(end - start);
  if (!hasher) return xxh32(source, start, end, seed);
  const { wasm, memory, scratch } = hasher;
  if (source === scratch) return wasm.xxh32(SCRATCH_AT + start, end - start, seed) >>> 0;
  if (end - start <= CHUNK_BYTES) {
    copyRegion(source, start, end - start, memory, 0);
    return wasm.xxh32(0, end - start, seed) >>> 0;
  }
  // In chunks, because WebAssembly memory never shrinks.
  memory.bytes.fill(0, STATE_AT, STATE_AT + STATE_BYTES);
  wasm.init32(STATE_AT, seed);
  for (let at = start; at < end; at += CHUNK_BYTES) {
    const length = Math.min(CHUNK_BYTES, end - at);
    copyRegion(source, at, length, memory, 0);
    wasm.update32(STATE_AT, 0, length);
  }
  return wasm.digest32(STATE_AT) >>> 0;
}
