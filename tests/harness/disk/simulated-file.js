import { oneOf } from '../random.js';

/** Far smaller than a real one, so that small files tear too. */
const SECTOR_BYTES = 64;
const NO_BYTES = Buffer.alloc(0);
const NO_SECTORS = [];

const sectorOf = (bytes, at) => bytes.subarray(at, at + SECTOR_BYTES);

/** A copy that is cut, or filled up with zeros. */
function resized(bytes, size) {
  const copy = Buffer.allocUnsafe(size);
  copy.set(size < bytes.length ? bytes.subarray(0, size) : bytes);
  if (size > bytes.length) Uint8Array.prototype.fill.call(copy, 0, bytes.length);
  return copy;
}

/** A file's contents in the page cache and on the disk. No buffer is changed in place, so copies can share them. */
export class SimulatedFile {
  /** Sectors that can still be read, but that no sync will write. */
  #dropped = NO_SECTORS;
  #durable;
  failedSyncs = 0;

  /** `bytes` start out durable. */
  constructor(bytes = NO_BYTES) {
    this.bytes = this.#durable = bytes;
  }

  copy() {
    const copy = new SimulatedFile(this.bytes);
    copy.#durable = this.#durable;
    copy.#dropped = this.#dropped;
    return copy;
  }

  write(source, at) {
    const end = at + source.length;
    this.bytes = resized(this.bytes, Math.max(end, this.bytes.length));
    this.bytes.set(source, at);
    if (this.#dropped.length === 0) return;
    this.#dropped = this.#dropped.filter((sector) => sector + SECTOR_BYTES <= at || sector >= end);
  }

  truncate(size) {
    if (size === this.bytes.length) return;
    this.bytes = resized(this.bytes, size);
    this.#dropped = this.#dropped.filter((sector) => sector < size);
  }

  sync() {
    if (this.#dropped.length === 0) {
      this.#durable = this.bytes;
      return;
    }
    const previous = resized(this.#durable, this.bytes.length);
    this.#durable = Buffer.from(this.bytes);
    for (const at of this.#dropped) sectorOf(previous, at).copy(this.#durable, at);
  }

  /** As Linux does, marks the dirty sectors as clean. */
  failSync() {
    this.failedSyncs++;
    this.#dropped = [];
    for (let at = 0; at < this.bytes.length; at += SECTOR_BYTES) {
      if (!sectorOf(this.bytes, at).equals(sectorOf(this.#durable, at))) this.#dropped.push(at);
    }
  }

  /** Keeps any subset of the sectors that were not synced, under the old size or the new, maybe with garbage. */
  losePower(random) {
    const { bytes } = this;
    const durable = this.#durable;
    if (bytes === durable) return;
    const keptShare = oneOf(random, 0, 0.5, 0.9, 1);
    const torn = resized(durable, random() < 0.7 ? bytes.length : durable.length);
    if (random() < 0.3) torn.fill('garbage', Math.min(durable.length, torn.length));
    for (let at = 0; at < Math.min(bytes.length, torn.length); at += SECTOR_BYTES) {
      if (random() < keptShare && !this.#dropped.includes(at)) bytes.copy(torn, at, at, at + SECTOR_BYTES);
    }
    this.bytes = this.#durable = torn;
    this.#dropped = NO_SECTORS;
  }
}
