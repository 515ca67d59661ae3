import { basename, dirname } from 'node:path';

export const systemError = (code) => Object.assign(new Error(`${code} (simulated)`), { code });
export const newDirectory = () => ({ entries: new Map(), durable: new Map() });

function setEntry(entries, name, node) {
  if (node) entries.set(name, node);
  else entries.delete(name);
}

/** The names of files and directories, and the changes to them that a power loss could still undo. */
export class SimulatedTree {
  #root = newDirectory();
  /** Oldest first. A change is a list of links, which last together or not at all. */
  #pending = [];

  find(path) {
    let node = this.#root;
    for (const name of path.split('/')) if (name) node = node?.entries?.get(name);
    return node;
  }

  existing(path) {
    const node = this.find(path);
    if (!node) throw systemError('ENOENT');
    return node;
  }

  /** Each link is a path, and the node to put there or nothing. */
  change(...links) {
    const change = links.map(([path, node]) => ({ parent: this.existing(dirname(path)), name: basename(path), node }));
    for (const { parent, name, node } of change) setEntry(parent.entries, name, node);
    this.#pending.push(change);
  }

  sync(directory) {
    let left = [];
    for (const change of this.#pending) {
      if (!change.some(({ parent }) => parent === directory)) left.push(change);
      else {
        for (const { parent, name, node } of change) {
          setEntry(parent.durable, name, node);
          left = left.map((earlier) => earlier.filter((link) => link.parent !== parent || link.name !== name));
        }
      }
    }
    this.#pending = left;
  }

  losePower(random) {
    for (const change of this.#pending.splice(0)) {
      if (random() < 0.5) for (const { parent, name, node } of change) setEntry(parent.durable, name, node);
    }
    const visit = (node) => {
      if (!node.entries) return node.losePower(random);
      node.entries = new Map(node.durable);
      node.entries.forEach(visit);
    };
    visit(this.#root);
  }

  copy() {
    const copies = new Map();
    const copyEntries = (entries) => {
      const copied = new Map();
      entries.forEach((node, name) => copied.set(name, copyOf(node)));
      return copied;
    };
    const copyOf = (node) => {
      if (node && !copies.has(node)) {
        const { entries, durable } = node;
        copies.set(node, entries ? { entries: copyEntries(entries), durable: copyEntries(durable) } : node.copy());
      }
      return copies.get(node);
    };
    const tree = new SimulatedTree();
    tree.#root = copyOf(this.#root);
    tree.#pending = this.#pending.map((change) =>
      change.map(({ parent, name, node }) => ({ parent: copyOf(parent), name, node: copyOf(node) })),
    );
    return tree;
  }
}
