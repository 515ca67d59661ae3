export const MAX_VARINT_BYTES = 8;

/** Writes an integer below 2^53, seven bits a byte, low bits first. Returns the position after it. */
export function writeVarint(bytes: Uint8Array, at: number, value: number): number {
  while (value > 0x7fffffff) {
    bytes[at++] = (value & 0x7f) | 0x80;
    value = Math.floor(value / 128);
  }
  let rest = value | 0;
  while (rest > 0x7f) {
    bytes[at++] = (rest & 0x7f) | 0x80;
    rest >>= 7;
  }
  bytes[at] = rest;
  return at + 1;
}

/** Checks no bounds, unlike a `ByteReader`. */
export function varintAt(bytes: Uint8Array, at: number): number {
  for (let value = 0, scale = 1; ; scale *= 128) {
    value += (bytes[at] & 0x7f) * scale;
    if (!(bytes[at++] > 0x7f)) return value;
  }
}

export function afterVarint(bytes: Uint8Array, at: number): number {
  while (bytes[at++] > 0x7f);
  return at;
}
