import { copyRegion } from '../bytes/region.js';
import type { Region } from '../bytes/region.js';

const MIN_MATCH_BYTES = 4;
const MORE_LENGTH = 15;
/** Copies run in steps of this size, past their end, wherever there is room. */
const STEP_BYTES = 8;

/**
 * Decodes the LZ4 block in `source` from `from` to `end`, and tells whether it fills `target` from `start` to
 * `targetEnd` exactly. It writes nowhere else. Unlike a native call it allocates nothing, and fills the cache in place.
 */
export function decodeLz4(
  source: Region,
  from: number,
  end: number,
  target: Region,
  start: number,
  targetEnd: number,
): boolean {
  const { bytes, view: input } = source;
  const output = target.view;
  let to = start;
  while (from < end) {
    const token = bytes[from++];
    let length = token >> 4;
    if (length === MORE_LENGTH) for (let more = 255; more === 255 && from < end; length += more) more = bytes[from++];
    if (from + length + STEP_BYTES <= end && to + length + STEP_BYTES <= targetEnd) {
      for (let i = 0; i < length; i += STEP_BYTES) {
        output.setInt32(to + i, input.getInt32(from + i, true), true);
        output.setInt32(to + i + 4, input.getInt32(from + i + 4, true), true);
      }
    } else {
      if (from + length > end || to + length > targetEnd) return false;
      copyRegion(source, from, length, target, to);
      if (from + length + 2 > end) return from + length === end && to + length === targetEnd;
    }
    from += length;
    to += length;

    const distance = input.getUint16(from, true);
    from += 2;
    length = token & MORE_LENGTH;
    if (length === MORE_LENGTH) for (let more = 255; more === 255 && from < end; length += more) more = bytes[from++];
    length += MIN_MATCH_BYTES;
    const match = to - distance;
    if (distance === 0 || match < start || to + length > targetEnd) return false;
    if (distance >= 4 && to + length + STEP_BYTES <= targetEnd) {
      for (let i = 0; i < length; i += STEP_BYTES) {
        output.setInt32(to + i, output.getInt32(match + i, true), true);
        output.setInt32(to + i + 4, output.getInt32(match + i + 4, true), true);
      }
    } else {
      for (let i = 0; i < length; i++) output.setUint8(to + i, output.getUint8(match + i));
    }
    to += length;
  }
  return false;
}
