import { oneOf } from '../random.js';

/** Far smaller than a real one, so that small files tear too. */
const SECTOR_BYTES = 64;
const NO_BYTES = Buffer.alloc(0);

const sectorOf = (bytes, at) => bytes.subarray(at, at + SECTOR_BYTES);
const resized = (bytes, size) => Buffer.concat([bytes], size);

/** A file's contents in the page cache and on the disk. No buffer is changed in place, so copies can share them. */
export class SimulatedFile {
  bytes = NO_BYTES;
  durable = NO_BYTES;
  /** Sectors that can still be read, but that no sync will write. */
  dropped = [];
  failedSyncs = 0;

  copy() {
    return Object.assign(new SimulatedFile(), this);
  }

  write(source, at) {
    const end = at + source.length;
    this.bytes = resized(this.bytes, Math.max(end, this.bytes.length));
    this.bytes.set(source, at);
    this.dropped = this.dropped.filter((sector) => sector + SECTOR_BYTES <= at || sector >= end);
  }

  truncate(size) {
    this.bytes = resized(this.bytes, size);
    this.dropped = this.dropped.filter((sector) => sector < size);
  }

  sync() {
    const previous = resized(this.durable, this.dropped.length > 0 ? this.bytes.length : 0);
    this.durable = this.dropped.length > 0 ? Buffer.from(this.bytes) : this.bytes;
    for (const at of this.dropped) sectorOf(previous, at).copy(this.durable, at);
  }

  /** As Linux does, marks the dirty sectors as clean. */
  failSync() {
    this.failedSyncs++;
    this.dropped = [];
    for (let at = 0; at < this.bytes.length; at += SECTOR_BYTES) {
      if (!sectorOf(this.bytes, at).equals(sectorOf(this.durable, at))) this.dropped.push(at);
    }
  }

  /** Keeps any subset of the sectors that were not synced, under the old size or the new, maybe with garbage. */
  losePower(random) {
    const { bytes, durable } = this;
    if (bytes === durable) return;
    const keptShare = oneOf(random, 0, 0.5, 0.9, 1);
    const torn = resized(durable, random() < 0.7 ? bytes.length : durable.length);
    if (random() < 0.3) torn.fill('garbage', Math.min(durable.length, torn.length));
    for (let at = 0; at < Math.min(bytes.length, torn.length); at += SECTOR_BYTES) {
      if (random() < keptShare && !this.dropped.includes(at)) bytes.copy(torn, at, at, at + SECTOR_BYTES);
    }
    Object.assign(this, { bytes: torn, durable: torn, dropped: [] });
  }
}
