import { dirname } from 'node:path';
import { SimulatedFile } from './simulated-file.js';
import { newDirectory } from './simulated-tree.js';

function duplicate(node) {
  if (!node.entries) return new SimulatedFile(node.bytes);
  const directory = newDirectory();
  for (const [name, child] of node.entries) directory.entries.set(name, duplicate(child));
  directory.durable = new Map(directory.entries);
  return directory;
}

/**
 * A person or program that works on the files behind the database's back, and heeds no lock. Each method takes a file
 * or a directory, and what it does is durable at once.
 */
export class Outsider {
  #tree;

  constructor(disk) {
    this.#tree = disk.machine.tree;
  }

  list(path) {
    return [...this.#tree.existing(path).entries.keys()];
  }

  /** What lies at `path` now, to be `put` somewhere later, on any machine. */
  take(path) {
    return duplicate(this.#tree.existing(path));
  }

  /** Whatever lay at `path` is deleted, and stays usable for those who have it open. */
  put(path, taken) {
    this.#change([path, duplicate(taken)]);
  }

  move(from, to) {
    this.#change([from], [to, this.#tree.existing(from)]);
  }

  delete(path) {
    this.#change([path]);
  }

  fingerprint(path) {
    return this.#tree.fingerprint(path);
  }

  #change(...links) {
    this.#tree.change(...links);
    for (const [path] of links) this.#tree.sync(this.#tree.existing(dirname(path)));
  }
}
