import { dirname } from 'node:path';
import { SimulatedFile } from './simulated-file.js';
import { SimulatedTree, newDirectory, systemError } from './simulated-tree.js';

const SHORT_WRITE_SHARE = 0.08;

const ids = new WeakMap();
let lastId = 0;
function idOf(node) {
  if (!ids.has(node)) ids.set(node, String(++lastId));
  return ids.get(node);
}

/** A file system in memory that knows what has been synced, as one process sees it. */
export class SimulatedDisk {
  /** How many calls that change something this process has made. */
  steps = 0;
  /** At this step the process dies: its locks end, and every call fails. */
  haltAt = Infinity;
  /** This one step fails. A write stores half of its bytes first. */
  failAt = Infinity;
  /** Files and locks that this process has not closed. */
  openCount = 0;
  /**
   * What the processes share. `omitted` names a sync that does nothing. `observe(process, call)` hears of each call
   * before it happens, and may answer `'fault'` or `'death'`.
   */
  machine;

  /** `random()` is in [0, 1). */
  constructor(random, tree = new SimulatedTree()) {
    this.machine = { random, tree, locks: new Set(), omitted: undefined, observe: undefined };
  }

  get isDead() {
    return this.steps >= this.haltAt;
  }

  newProcess() {
    return Object.assign(new SimulatedDisk(), { machine: this.machine });
  }

  /** Another machine with what this one would hold if all its processes were killed now. */
  copy(random) {
    return new SimulatedDisk(random, this.machine.tree.copy());
  }

  /** Ends every process. With `powerLoss`, any subset of what was not synced is lost. */
  restart(powerLoss) {
    const { locks, tree, random } = this.machine;
    this.haltAt = this.failAt = Infinity;
    locks.clear();
    if (powerLoss) tree.losePower(random);
  }

  open(path, mode) {
    this.#call({ name: 'open', path, changes: mode === 'create' }, 'EMFILE');
    const file = this.#file(path, mode);
    if (mode === 'create') file.truncate(0);
    return this.#descriptor(file, path, mode);
  }

  openLock(path, mode) {
    this.#call({ name: 'openLock', path, changes: mode === 'create' && !this.machine.tree.find(path) }, 'EMFILE');
    const file = this.#file(path, mode);
    const { tryAcquire, release } = this.#lockOn(file);
    return { tryAcquire, release, identify: () => ({ path, id: idOf(file) }), close: this.#closer(release) };
  }

  identify(path) {
    this.#call({ name: 'identify', path });
    const node = this.machine.tree.find(path);
    return node && idOf(node);
  }

  openDirectory(path) {
    this.#call({ name: 'openDirectory', path }, 'EMFILE');
    const directory = this.machine.tree.existing(path);
    const sync = (point) => {
      this.#call({ name: 'syncDirectory', path, point, changes: true });
      if (point !== this.machine.omitted) this.machine.tree.sync(directory);
    };
    return { sync, close: this.#closer(() => {}) };
  }

  #lockOn(lockedFile) {
    const { locks } = this.machine;
    const lock = { file: lockedFile, process: this };
    const release = () => void locks.delete(lock);
    const tryAcquire = (wanted) => {
      if (this.isDead) throw systemError('EIO');
      const holders = [...locks].filter(({ file, process }) => file === lock.file && !process.isDead);
      const isFree = holders.every(({ held }) => held === 'shared' && wanted === 'shared');
      if (isFree) locks.add(Object.assign(lock, { held: wanted }));
      return isFree;
    };
    return { tryAcquire, release };
  }

  kind(path) {
    this.#call({ name: 'kind', path });
    const node = this.machine.tree.find(path);
    return node && (node.entries ? 'directory' : 'file');
  }

  list(path) {
    this.#call({ name: 'list', path }, 'EMFILE');
    return [...this.machine.tree.existing(path).entries.keys()];
  }

  makeDirectory(path) {
    const { tree } = this.machine;
    if (tree.find(path)) return;
    this.makeDirectory(dirname(path));
    this.#call({ name: 'makeDirectory', path, changes: true }, 'ENOSPC');
    if (!tree.find(path)) tree.change([path, newDirectory()]);
  }

  rename(from, to) {
    const { tree } = this.machine;
    this.#call({ name: 'rename', path: to, changes: true });
    tree.change([from], [to, tree.existing(from)]);
  }

  remove(path) {
    const { tree } = this.machine;
    this.#call({ name: 'remove', path, changes: true });
    if (tree.existing(path).entries?.size > 0) throw systemError('ENOTEMPTY');
    tree.change([path]);
  }

  removeDirectory(path) {
    this.remove(path);
  }

  syncDirectory(path, point) {
    const { tree, omitted } = this.machine;
    this.#call({ name: 'syncDirectory', path, point, changes: true });
    const directory = tree.existing(path);
    if (point !== omitted) tree.sync(directory);
  }

  #file(path, mode) {
    const { tree } = this.machine;
    if (mode === 'create' && !tree.find(path)) tree.change([path, new SimulatedFile()]);
    return tree.existing(path);
  }

  #descriptor(file, path, mode) {
    let isClosed = false;
    const lock = this.#lockOn(file);
    let seenFailedSyncs = file.failedSyncs;
    const call = (details, code, beforeFailing) => {
      if (isClosed || (mode === 'read' && details.changes && details.name !== 'sync')) throw systemError('EBADF');
      this.#call({ path, ...details }, code, beforeFailing);
    };
    const sync = (point) => {
      call({ name: 'sync', point, changes: true }, 'EIO', () => {
        if (!this.isDead) file.failSync();
        seenFailedSyncs = file.failedSyncs;
      });
      if (point !== this.machine.omitted) file.sync();
      // As on Linux, each descriptor that was open at a failure hears of it once.
      const hasNews = seenFailedSyncs < file.failedSyncs;
      seenFailedSyncs = file.failedSyncs;
      if (hasNews) throw systemError('EIO');
    };
    return {
      read: (target, start, length, at) => {
        call({ name: 'read' });
        return at < file.bytes.length ? file.bytes.copy(target, start, at, at + length) : 0;
      },
      write: (source, start, length, at) => {
        const bytes = source.subarray(start, start + length);
        const store = (count) => (file.write(bytes.subarray(0, count), at), count);
        const storeHalf = () => store(Math.ceil(length / 2));
        call({ name: 'write', bytes, changes: true }, 'ENOSPC', storeHalf);
        return this.machine.random() < SHORT_WRITE_SHARE ? storeHalf() : store(length);
      },
      size: () => (call({ name: 'size' }), file.bytes.length),
      truncate: (size) => (call({ name: 'truncate', changes: true }), file.truncate(size)),
      sync,
      syncAsync(point, done) {
        let failure = null;
        try {
          sync(point);
        } catch (error) {
          if (error.code !== 'EIO') throw error;
          failure = error;
        }
        setImmediate(done, failure);
      },
      identify: () => idOf(file),
      tryLock: () => lock.tryAcquire('exclusive'),
      unlock: lock.release,
      close: this.#closer(() => (lock.release(), (isClosed = true))),
    };
  }

  #closer(onClose) {
    let isOpen = true;
    this.openCount++;
    return () => {
      if (isOpen) this.openCount--;
      isOpen = false;
      onClose();
    };
  }

  #call(call, code = 'EIO', beforeFailing) {
    if (this.isDead) throw systemError(code);
    const incident = this.machine.observe?.(this, call);
    if (call.changes) this.steps++;
    if (incident === 'death') this.haltAt = this.steps;
    if (!incident && !this.isDead && !(call.changes && this.steps === this.failAt)) return;
    beforeFailing?.();
    throw systemError(code);
  }
}
