import type { OrderedIndex } from '../index/ordered/ordered-index.js';
import type { Access } from '../plan/access.js';
import type { Needle } from '../plan/needles.js';
import { END, MAX_WHOLE_BYTES } from '../value/tags.js';
import { startOfField } from './key-rows.js';
import type { Pause } from './meter.js';
import type { Entry, Walk } from './walk.js';

/** From a letter of ASCII to the same in lower case. */
const CASE_STEP = 0x20;

/** A check, as it is made on each key. */
interface Sieve {
  readonly fieldNumber: number;
  readonly needles: readonly Needle[];
  /** What to XOR with each byte of the field. */
  readonly mask: number;
}

/** The entries of a walk whose strings hold the needles of some checks. It makes no string of the others. */
export class SievedWalk implements Walk {
  readonly #source: Walk;
  readonly #index: OrderedIndex;
  readonly #sieves: readonly Sieve[];
  readonly #prefixLength: number;

  constructor(source: Walk, access: Access) {
    const index = (this.#index = access.index!);
    this.#source = source;
    this.#prefixLength = index.prefix.length;
    this.#sieves = access.checks.flatMap(({ fieldNumber, needles }) =>
      needles ? { fieldNumber, needles, mask: index.signOf(fieldNumber) < 0 ? 0xff : 0 } : [],
    );
  }

  next(): Entry | Pause | undefined {
    for (;;) {
      const entry = this.#source.next();
      if (!entry || this.#passes(entry.keyBytes)) return entry;
    }
  }

  close(): void {
    this.#source.close();
  }

  #passes(key: Buffer): boolean {
    const sieves = this.#sieves;
    for (let at = 0; at < sieves.length; at++) {
      const { fieldNumber, needles, mask } = sieves[at];
      const start = fieldNumber === 0 ? this.#prefixLength : startOfField(this.#index, key, fieldNumber);
      let i = 0;
      while (i < needles.length && !mayHold(key, start, mask, needles[i])) i++;
      if (i === needles.length) return false;
    }
    return true;
  }
}

/** For the string that starts at `start`. One that was cut may hold anything. */
function mayHold(key: Buffer, start: number, mask: number, { bytes, ignoresCase }: Needle): boolean {
  const first = bytes[0] ^ mask;
  const firstInUpperCase = ignoresCase && isUpperCase(bytes[0] - CASE_STEP) ? (bytes[0] - CASE_STEP) ^ mask : first;
  const last = start + MAX_WHOLE_BYTES - bytes.length;
  for (let at = start + 1; at < last; at++) {
    const byte = key[at];
    if (byte === (END ^ mask)) return false;
    if (byte !== first && byte !== firstInUpperCase) continue;
    let length = 1;
    for (; length < bytes.length; length++) {
      const next = key[at + length] ^ mask;
      if ((ignoresCase && isUpperCase(next) ? next + CASE_STEP : next) !== bytes[length]) break;
    }
    if (length === bytes.length) return true;
  }
  return true;
}

/** A key spells a byte as one more than it is. */
function isUpperCase(byte: number): boolean {
  return byte > 0x41 && byte <= 0x5b;
}
