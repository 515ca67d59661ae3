/** The hash behind Bloom filters. Stored filters depend on it: see docs/format.md. */
export function hashKey(key: Uint8Array, start: number, length: number): number {
  const end = start + length;
  let hash = length;
  let at = start;
  for (; at + 4 <= end; at += 4) {
    hash = mix(hash, key[at] | (key[at + 1] << 8) | (key[at + 2] << 16) | (key[at + 3] << 24));
  }
  let tail = 0;
  for (let shift = 0; at < end; at++, shift += 8) tail |= key[at] << shift;
  return mix(mix(hash, tail), 0);
}

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  const folded = Math.imul(product ^ (product >>> 16), 0x85ebca6b);
  return folded ^ (folded >>> 13);
}
