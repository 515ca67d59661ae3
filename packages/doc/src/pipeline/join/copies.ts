import { ByteWriter, Region, type ValueSlice } from '#kv';
import type { Holding } from '../memory.js';
import { grown } from './position-map.js';

const SLAB_BYTES = 64 * 1024;
/** A copy's slab, start and end. */
const PLACE_WORDS = 3;

/** The stored bytes of documents, by the order in which they were added. It has no object for each. */
export class Copies {
  count = 0;
  readonly #holding: Holding;
  readonly #hasRoom: (bytes: number) => boolean;
  readonly #slabs: Buffer[] = [];
  #slab = new ByteWriter(0);
  /** The memory that the last document lay in. The next ones mostly lie there too. */
  #source = this.#slab.region;
  #places = new Int32Array(PLACE_WORDS * 16);
  readonly #found = { valueBytes: this.#source.bytes, valueStart: 0, valueEnd: 0 };

  constructor(holding: Holding, hasRoom: (bytes: number) => boolean) {
    this.#holding = holding;
    this.#hasRoom = hasRoom;
  }

  /** Does nothing if there is no room. */
  add({ valueBytes, valueStart, valueEnd }: ValueSlice): void {
    const length = valueEnd - valueStart;
    if (this.#slab.length + length > this.#slab.region.bytes.length) {
      const slabBytes = Math.max(SLAB_BYTES, length);
      if (!this.#hasRoom(slabBytes)) return;
      this.#holding.add(slabBytes);
      this.#slab = new ByteWriter(slabBytes);
      this.#slabs.push(this.#slab.region.bytes);
    }
    const at = PLACE_WORDS * this.count++;
    if (at + PLACE_WORDS > this.#places.length) this.#places = grown(this.#places, at + PLACE_WORDS, this.#holding);
    if (valueBytes !== this.#source.bytes) this.#source = new Region(valueBytes);
    this.#places[at] = this.#slabs.length - 1;
    this.#places[at + 1] = this.#slab.length;
    this.#slab.appendRegion(this.#source, valueStart, length);
    this.#places[at + 2] = this.#slab.length;
  }

  /** It holds until the next call. */
  at(position: number): ValueSlice | undefined {
    if (position >= this.count) return undefined;
    const found = this.#found;
    const at = PLACE_WORDS * position;
    found.valueBytes = this.#slabs[this.#places[at]];
    found.valueStart = this.#places[at + 1];
    found.valueEnd = this.#places[at + 2];
    return found;
  }
}
