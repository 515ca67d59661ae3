import type { ValueSlice } from '#kv';

const LARGE_DOCUMENT_BYTES = 2048;

/** Whether it pays to find the parts of a document that matter, and to decode only those. */
export function isLarge({ valueStart, valueEnd }: ValueSlice): boolean {
  return valueEnd - valueStart >= LARGE_DOCUMENT_BYTES;
}
