import { load } from '../load.js';
import { Region, copyRegion } from './region.js';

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

let hasher: { wasm: XxhashExports; memory: Region; scratch: Region } | undefined;

// The package's own loader is asynchronous, and a top-level await would break `require`.
function startHasher(): NonNullable<typeof hasher> {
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
  return (hasher ??= startHasher()).scratch;
}

/** XXH32 of a slice. */
export function checksum(source: Region, start: number, end: number, seed: number = 0): number {
  const { wasm, memory, scratch } = (hasher ??= startHasher());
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
