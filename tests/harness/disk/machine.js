import { SimulatedTree } from './simulated-tree.js';

/** What the processes on one simulated disk share. */
export class Machine {
  /** The name of a sync that does nothing. */
  omitted;
  /**
   * `observe(process, call)` hears of each call before it happens. It may answer `'death'`, `'I/O error'`, or
   * `'fault'` for the call's likeliest error, such as `ENOSPC` for a write.
   */
  observe;
  /** A write that would take the files past this stores what fits, and then fails with `ENOSPC`. */
  capacityBytes = Infinity;
  #holds = new Set();
  #ids = new Map();

  /** `random()` is in [0, 1). */
  constructor(random, tree = new SimulatedTree()) {
    this.random = random;
    this.tree = tree;
  }

  get freeBytes() {
    return this.capacityBytes === Infinity ? Infinity : Math.max(0, this.capacityBytes - this.tree.usedBytes);
  }

  /** Another machine with what this one would hold if all its processes were killed now. */
  copy(random) {
    const copy = new Machine(random, this.tree.copy());
    copy.capacityBytes = this.capacityBytes;
    return copy;
  }

  restart(powerLoss) {
    this.#holds.clear();
    if (powerLoss) this.tree.losePower(this.random);
  }

  /** What an inode number is to a real file or directory. */
  idOf(node) {
    if (!this.#ids.has(node)) this.#ids.set(node, String(this.#ids.size + 1));
    return this.#ids.get(node);
  }

  /** A hold is `{ file, process, mode }`. It ends with its process. */
  tryLock(hold) {
    for (const { file, process, mode } of this.#holds) {
      if (file === hold.file && !process.isDead && (mode === 'exclusive' || hold.mode === 'exclusive')) return false;
    }
    this.#holds.add(hold);
    return true;
  }

  unlock(hold) {
    this.#holds.delete(hold);
  }
}
