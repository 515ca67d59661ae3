import { randomBytes } from 'node:crypto';

const STAMP_BYTES = 8;
const KEPT_STAMPS = 16;

/**
 * Tells whether a stored state descends from the one that was seen last. Anyone may delete a text store's keys, refill
 * them or put back a copy, and the index's numbers then mean other things. So each write leaves a random stamp, and the
 * last few are stored, newest first.
 */
export class Lineage {
  #seen: Buffer | undefined;

  /** Notes the state that has these stamps. False unless what was learned from earlier states is sure to hold in it. */
  follow(stamps: Buffer | undefined): boolean {
    const seen = this.#seen;
    this.#seen = stamps?.subarray(0, STAMP_BYTES);
    return seen === undefined || stamps === undefined ? seen === stamps : stamps.includes(seen);
  }
}

/** The stamps of a state that is one write later. */
export function nextStamps(stamps: Buffer = Buffer.alloc(0)): Buffer {
  return Buffer.concat([randomBytes(STAMP_BYTES), stamps.subarray(0, STAMP_BYTES * (KEPT_STAMPS - 1))]);
}
