// Reads numbers without the checks of Buffer's own methods, which double the cost.

/** By a double's sign and exponent: what the last bit of its fraction is worth, once such a number has been read. */
const steps = new Float64Array(4096);
const SMALLEST_NORMAL = 2.2250738585072014e-308;

export function int32At(bytes: Buffer, at: number): number {
  return (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];
}

/** Exact, since it multiplies a whole number of 53 bits by a power of two. */
export function float64At(bytes: Buffer, at: number): number {
  const high = int32At(bytes, at);
  const significand = ((high & 0xfffff) | 0x100000) * 0x100000000 + (int32At(bytes, at + 4) >>> 0);
  const step = steps[high >>> 20];
  if (step !== 0) return significand * step;
  const value = bytes.readDoubleBE(at);
  if (Number.isFinite(value) && Math.abs(value) >= SMALLEST_NORMAL) steps[high >>> 20] = value / significand;
  return value;
}
