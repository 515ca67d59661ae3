import { dirname } from 'node:path';
import { directoryDescriptor, fileDescriptor, lockDescriptor } from './descriptor.js';
import { Machine } from './machine.js';
import { SimulatedFile } from './simulated-file.js';
import { newDirectory, systemError } from './simulated-tree.js';

/** The engine's `FileSystem`, in memory and aware of what has been synced, as one process sees it. */
export class SimulatedDisk {
  /** How many calls that change something this process has made. */
  steps = 0;
  /** At this step the process dies: its locks end, and every call fails. */
  haltAt = Infinity;
  /** This one step fails. A write stores half of its bytes first. */
  failAt = Infinity;
  /** Files and locks that this process has not closed. */
  openCount = 0;
  /** While this many are open, a call that needs a descriptor fails with `EMFILE`. */
  descriptorLimit = Infinity;

  /** `random()` is in [0, 1). */
  constructor(random, machine = new Machine(random)) {
    this.machine = machine;
  }

  get isDead() {
    return this.steps >= this.haltAt;
  }

  newProcess() {
    return new SimulatedDisk(undefined, this.machine);
  }

  /** A process on another machine, with what this one would hold if all its processes were killed now. */
  copy(random) {
    return new SimulatedDisk(random, this.machine.copy(random));
  }

  /** Ends every process. With `powerLoss`, any subset of what was not synced is lost. */
  restart(powerLoss) {
    this.haltAt = this.failAt = Infinity;
    this.machine.restart(powerLoss);
  }

  open(path, mode) {
    this.#enterOpening({ name: 'open', path, changes: mode === 'create' });
    const file = this.#file(path, mode);
    if (mode === 'create') file.truncate(0);
    return fileDescriptor(this, file, path, mode);
  }

  openLock(path, mode) {
    this.#enterOpening({ name: 'openLock', path, changes: mode === 'create' && !this.machine.tree.find(path) });
    return lockDescriptor(this, this.#file(path, mode), path);
  }

  openDirectory(path) {
    this.#enterOpening({ name: 'openDirectory', path });
    return directoryDescriptor(this, this.machine.tree.existing(path), path);
  }

  identify(path) {
    this.enter({ name: 'identify', path });
    const node = this.machine.tree.find(path);
    return node && this.machine.idOf(node);
  }

  kind(path) {
    this.enter({ name: 'kind', path });
    const node = this.machine.tree.find(path);
    return node && (node.entries ? 'directory' : 'file');
  }

  list(path) {
    this.#enterOpening({ name: 'list', path });
    return [...this.machine.tree.existing(path).entries.keys()];
  }

  makeDirectory(path) {
    const { tree } = this.machine;
    if (tree.find(path)) return;
    this.makeDirectory(dirname(path));
    this.enter({ name: 'makeDirectory', path, changes: true }, 'ENOSPC');
    if (!tree.find(path)) tree.change([path, newDirectory()]);
  }

  rename(from, to) {
    const { tree } = this.machine;
    this.enter({ name: 'rename', path: to, changes: true });
    tree.change([from], [to, tree.existing(from)]);
  }

  remove(path) {
    const { tree } = this.machine;
    this.enter({ name: 'remove', path, changes: true });
    if (tree.existing(path).entries?.size > 0) throw systemError('ENOTEMPTY');
    tree.change([path]);
  }

  removeDirectory(path) {
    this.remove(path);
  }

  syncDirectory(path, point) {
    const { tree, omitted } = this.machine;
    this.#needDescriptor();
    this.enter({ name: 'syncDirectory', path, point, changes: true });
    const directory = tree.existing(path);
    if (point !== omitted) tree.sync(directory);
  }

  /**
   * Every call begins here, those of descriptors too. A call is `{ name, path, changes, point, bytes }`. If it is to
   * fail, `beforeFailing` does its partial work, and an error with `code` is thrown.
   */
  enter(call, code = 'EIO', beforeFailing) {
    if (this.isDead) throw systemError(code);
    const incident = this.machine.observe?.(this, call);
    if (call.changes) this.steps++;
    if (incident === 'death') this.haltAt = this.steps;
    if (!incident && !this.isDead && !(call.changes && this.steps === this.failAt)) return;
    beforeFailing?.();
    throw systemError(incident === 'I/O error' ? 'EIO' : code);
  }

  #enterOpening(call) {
    this.enter(call, 'EMFILE');
    this.#needDescriptor();
  }

  #needDescriptor() {
    if (this.openCount >= this.descriptorLimit) throw systemError('EMFILE');
  }

  #file(path, mode) {
    const { tree } = this.machine;
    if (mode === 'create' && !tree.find(path)) tree.change([path, new SimulatedFile()]);
    return tree.existing(path);
  }
}
