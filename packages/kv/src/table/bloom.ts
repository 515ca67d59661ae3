// A Bloom filter whose probes for one key all fall in one cache line.
export const FILTER_LINE_BYTES = 64;
const BITS_PER_KEY = 10;
const PROBES = 6;
const PROBE_MULTIPLIER = 0x9e3779b1;

function lineStart(filter: Uint8Array, hash: number): number {
  return ((hash >>> 1) % ((filter.length / FILTER_LINE_BYTES) | 0)) * FILTER_LINE_BYTES;
}

export function buildFilter(hashes: ArrayLike<number>): Buffer {
  const lines = Math.max(1, Math.ceil((hashes.length * BITS_PER_KEY) / (FILTER_LINE_BYTES * 8)));
  const filter = Buffer.alloc(lines * FILTER_LINE_BYTES);
  for (let i = 0; i < hashes.length; i++) {
    let hash = hashes[i];
    const start = lineStart(filter, hash);
    for (let probe = 0; probe < PROBES; probe++) {
      hash = Math.imul(hash, PROBE_MULTIPLIER);
      filter[start + (hash >>> 26)] |= 1 << ((hash >>> 23) & 7);
    }
  }
  return filter;
}

export function mayContain(filter: Uint8Array, hash: number): boolean {
  const start = lineStart(filter, hash);
  for (let probe = 0; probe < PROBES; probe++) {
    hash = Math.imul(hash, PROBE_MULTIPLIER);
    if ((filter[start + (hash >>> 26)] & (1 << ((hash >>> 23) & 7))) === 0) return false;
  }
  return true;
}
