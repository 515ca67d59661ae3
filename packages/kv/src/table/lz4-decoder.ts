import { copyRegion } from '../bytes/region.js';
import type { Region } from '../bytes/region.js';

const MIN_MATCH_BYTES = 4;
const MORE_LENGTH = 15;
/** Copies run in steps of this size, past their end, wherever there is room. */
const STEP_BYTES = 16;

/** Decodes one LZ4 block. Unlike a native call it allocates no buffer, fills the cache in place, and can stop early. */
export class Lz4Decoder {
  private readonly source: Region;
  private readonly end: number;
  private readonly target: Region;
  private readonly start: number;
  private readonly targetEnd: number;
  private from: number;
  private to: number;
  /** The last literals have been copied. */
  private isFinished = false;

  /** The block lies in `source` from `from` to `end`. It writes to `target` only from `start` to `targetEnd`. */
  constructor(source: Region, from: number, end: number, target: Region, start: number, targetEnd: number) {
    this.source = source;
    this.from = from | 0;
    this.end = end | 0;
    this.target = target;
    this.start = this.to = start | 0;
    this.targetEnd = targetEnd | 0;
  }

  /** Goes on until `target` is filled up to `wantedEnd`. False if the block is malformed, or of another length. */
  decodeUpTo(wantedEnd: number): boolean {
    const { source, end, target, start, targetEnd } = this;
    const { bytes, view: input } = source;
    const output = target.view;
    let { from, to } = this;
    while (from < end && (to < wantedEnd || wantedEnd === targetEnd)) {
      const token = bytes[from++];
      let length = token >> 4;
      if (length === MORE_LENGTH) for (let more = 255; more === 255 && from < end; length += more) more = bytes[from++];
      if (from + length + STEP_BYTES <= end && to + length + STEP_BYTES <= targetEnd) {
        copyInSteps(input, from, length, output, to);
      } else {
        if (from + length > end || to + length > targetEnd) return false;
        copyRegion(source, from, length, target, to);
      }
      from += length;
      to += length;
      if (from === end) {
        this.isFinished = true;
        break;
      }

      if (from + 2 >= end) return false;
      const distance = input.getUint16(from, true);
      from += 2;
      length = token & MORE_LENGTH;
      if (length === MORE_LENGTH) for (let more = 255; more === 255 && from < end; length += more) more = bytes[from++];
      length += MIN_MATCH_BYTES;
      const match = to - distance;
      if (distance === 0 || match < start || to + length > targetEnd) return false;
      if (distance >= 4 && to + length + STEP_BYTES <= targetEnd) copyInSteps(output, match, length, output, to);
      else for (let i = 0; i < length; i++) output.setUint8(to + i, output.getUint8(match + i));
      to += length;
    }
    this.from = from;
    this.to = to;
    return from < end || (this.isFinished && to === targetEnd);
  }
}

/** A word at a time, so the two may overlap if they are four bytes apart. `| 0` spares the checks for overflow. */
function copyInSteps(input: DataView, from: number, length: number, output: DataView, to: number): void {
  for (const end = (to + length) | 0; to < end; from = (from + STEP_BYTES) | 0, to = (to + STEP_BYTES) | 0) {
    output.setInt32(to, input.getInt32(from, true), true);
    output.setInt32((to + 4) | 0, input.getInt32((from + 4) | 0, true), true);
    output.setInt32((to + 8) | 0, input.getInt32((from + 8) | 0, true), true);
    output.setInt32((to + 12) | 0, input.getInt32((from + 12) | 0, true), true);
  }
}
