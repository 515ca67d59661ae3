import { basename, dirname } from 'node:path';

/** Far smaller than a real one, so that small files tear too. */
const SECTOR_BYTES = 64;

const systemError = (code) => Object.assign(new Error(`${code} (simulated)`), { code });
const newDirectory = () => ({ entries: new Map(), durable: new Map(), pending: [] });
const sectorOf = (bytes, at) => bytes.subarray(at, at + SECTOR_BYTES);
const resized = (bytes, size) => Buffer.concat([bytes], size);

/** A file system in memory that knows what has been synced. */
export class SimulatedDisk {
  /** How many steps that change something have been taken. */
  steps = 0;
  /** From this step on, every call fails, as if the process were gone. */
  haltAt = Infinity;
  /** This one step fails. A write stores half of its bytes first. */
  failAt = Infinity;
  /** The sync point that does nothing. */
  omitted = undefined;
  #root = newDirectory();
  #locks = new Map();
  #random;

  /** `random()` is in [0, 1). */
  constructor(random) {
    this.#random = random;
  }

  /** Ends every process. With `powerLoss`, any subset of what was not synced is lost. */
  restart(powerLoss) {
    this.haltAt = this.failAt = Infinity;
    this.#locks = new Map();
    if (powerLoss) this.#losePower(this.#root);
  }

  open(path, mode) {
    if (mode === 'create' || this.steps >= this.haltAt) this.#step('EMFILE');
    if (mode === 'create' && !this.kind(path))
      this.#link(path, { bytes: Buffer.alloc(0), durable: Buffer.alloc(0), dropped: new Set() });
    const file = this.#existing(path);
    if (mode === 'create') file.bytes = Buffer.alloc(0);
    const sync = (point) => {
      // As on Linux, a failed sync drops the dirty sectors: they can still be read, but no later sync writes them.
      for (let at = 0; this.steps + 1 === this.failAt && at < file.bytes.length; at += SECTOR_BYTES) {
        if (!sectorOf(file.bytes, at).equals(sectorOf(file.durable, at))) file.dropped.add(at);
      }
      this.#step('EIO');
      if (point === this.omitted) return;
      const previous = resized(file.durable, file.bytes.length);
      file.durable = Buffer.from(file.bytes);
      for (const at of file.dropped) if (at < previous.length) sectorOf(previous, at).copy(file.durable, at);
    };
    return {
      read: (target, start, length, at) =>
        at < file.bytes.length ? file.bytes.copy(target, start, at, at + length) : 0,
      write: (source, start, length, at) => {
        const isWhole = this.steps + 1 < this.haltAt && this.steps + 1 !== this.failAt && this.#random() > 0.05;
        const stored = this.steps >= this.haltAt ? 0 : isWhole ? length : Math.ceil(length / 2);
        if (stored > 0 && at + stored > file.bytes.length) file.bytes = resized(file.bytes, at + stored);
        if (stored > 0) file.bytes.set(source.subarray(start, start + stored), at);
        for (let sector = at - (at % SECTOR_BYTES); sector < at + stored; sector += SECTOR_BYTES)
          file.dropped.delete(sector);
        this.#step('ENOSPC');
        return stored;
      },
      size: () => file.bytes.length,
      truncate: (size) => {
        this.#step('EIO');
        file.bytes = resized(file.bytes, size);
      },
      sync,
      syncAsync(point, done) {
        let failure = null;
        try {
          sync(point);
        } catch (error) {
          failure = error;
        }
        queueMicrotask(() => done(failure));
      },
      close() {},
    };
  }

  openLock(path, mode) {
    if (!this.kind(path)) this.open(path, mode);
    const file = this.#existing(path);
    if (!this.#locks.has(file)) this.#locks.set(file, new Map());
    const holders = this.#locks.get(file);
    const release = () => void holders.delete(lock);
    const lock = {
      tryAcquire(wanted) {
        const isFree = [...holders.values()].every((held) => held === 'shared' && wanted === 'shared');
        if (isFree) holders.set(lock, wanted);
        return isFree;
      },
      release,
      close: release,
    };
    return lock;
  }

  kind(path) {
    const node = this.#find(path);
    return node && (node.entries ? 'directory' : 'file');
  }

  list(path) {
    return [...this.#existing(path).entries.keys()];
  }

  makeDirectory(path) {
    if (this.kind(path)) return;
    this.makeDirectory(dirname(path));
    this.#step('ENOSPC');
    this.#link(path, newDirectory());
  }

  rename(from, to) {
    const node = this.#existing(from);
    this.#step('EIO');
    if (dirname(from) === dirname(to)) return this.#change(dirname(to), [[basename(from)], [basename(to), node]]);
    this.#link(from, undefined);
    this.#link(to, node);
  }

  remove(path) {
    this.#existing(path);
    this.#step('EIO');
    this.#link(path, undefined);
  }

  removeDirectory(path) {
    if (this.list(path).length > 0) throw systemError('ENOTEMPTY');
    this.remove(path);
  }

  syncDirectory(path, point) {
    const directory = this.#existing(path);
    this.#step('EIO');
    if (point !== this.omitted) Object.assign(directory, { durable: new Map(directory.entries), pending: [] });
  }

  #step(code) {
    if (++this.steps >= this.haltAt || this.steps === this.failAt) throw systemError(code);
  }

  #find(path) {
    return path.split('/').reduce((node, name) => (name ? node?.entries?.get(name) : node), this.#root);
  }

  #existing(path) {
    const node = this.#find(path);
    if (!node) throw systemError('ENOENT');
    return node;
  }

  #link(path, node) {
    this.#change(dirname(path), [[basename(path), node]]);
  }

  /** The links of one change last together or not at all. */
  #change(path, links) {
    const directory = this.#existing(path);
    directory.pending.push(links);
    applyLinks(directory.entries, links);
  }

  #losePower(node) {
    if (!node.entries) return this.#tear(node);
    for (const links of node.pending) if (this.#random() < 0.5) applyLinks(node.durable, links);
    Object.assign(node, { entries: new Map(node.durable), pending: [] });
    for (const child of node.entries.values()) this.#losePower(child);
  }

  #tear(file) {
    const { bytes, durable } = file;
    const keptShare = [0, 0.5, 0.9, 1][Math.floor(this.#random() * 4)];
    const torn = resized(durable, this.#random() < 0.7 ? bytes.length : durable.length);
    if (this.#random() < 0.3) torn.fill('garbage', Math.min(durable.length, torn.length));
    for (let at = 0; at < Math.min(bytes.length, torn.length); at += SECTOR_BYTES) {
      if (this.#random() < keptShare && !file.dropped.has(at)) bytes.copy(torn, at, at, at + SECTOR_BYTES);
    }
    Object.assign(file, { bytes: torn, durable: Buffer.from(torn), dropped: new Set() });
  }
}

function applyLinks(entries, links) {
  for (const [name, node] of links) {
    if (node) entries.set(name, node);
    else entries.delete(name);
  }
}
