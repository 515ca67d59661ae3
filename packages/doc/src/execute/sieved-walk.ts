import type { Access, FieldCheck } from '../plan/access.js';
import type { Needle } from '../plan/needles.js';
import { END, MAX_WHOLE_BYTES } from '../value/tags.js';
import { startOfField } from './key-rows.js';
import type { Pause } from './meter.js';
import type { Entry, Walk } from './walk.js';

/** Each byte of a key's text, with the letters of ASCII in lower case. A key spells a byte as one more than it is. */
const LOWERED = Uint8Array.from({ length: 256 }, (_, byte) => (byte > 0x41 && byte <= 0x5b ? byte + 0x20 : byte));
const UNCHANGED = Uint8Array.from({ length: 256 }, (_, byte) => byte);

/** The entries of a walk whose strings hold the needles of some checks. It makes no string of the others. */
export class SievedWalk implements Walk {
  readonly #source: Walk;
  readonly #index: NonNullable<Access['index']>;
  readonly #checks: readonly FieldCheck[];

  constructor(source: Walk, { index, checks }: Access) {
    this.#source = source;
    this.#index = index!;
    this.#checks = checks.filter(({ needles }) => needles !== undefined);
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
    const index = this.#index;
    for (const { fieldNumber, needles } of this.#checks) {
      const start = startOfField(index, key, fieldNumber);
      const mask = index.signOf(fieldNumber) < 0 ? 0xff : 0;
      let i = 0;
      while (i < needles!.length && !mayHold(key, start, mask, needles![i])) i++;
      if (i === needles!.length) return false;
    }
    return true;
  }
}

/** For the string that starts at `start`. One that was cut may hold anything. */
function mayHold(key: Buffer, start: number, mask: number, { bytes, ignoresCase }: Needle): boolean {
  const spelling = ignoresCase ? LOWERED : UNCHANGED;
  const first = bytes[0];
  for (let at = start + 1; at < start + MAX_WHOLE_BYTES - bytes.length; at++) {
    const byte = spelling[key[at] ^ mask];
    if (byte === END) return false;
    if (byte !== first) continue;
    let length = 1;
    while (length < bytes.length && spelling[key[at + length] ^ mask] === bytes[length]) length++;
    if (length === bytes.length) return true;
  }
  return true;
}
