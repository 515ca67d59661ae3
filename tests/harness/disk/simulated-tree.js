import { createHash } from 'node:crypto';

const MAX_REMEMBERED_PATHS = 10_000;

export function systemError(code) {
  const error = new Error(`${code} (simulated)`);
  error.code = code;
  return error;
}

/** A directory has the `entries` that processes see, and those that are `durable`. A file has neither. */
export const newDirectory = () => ({ entries: new Map(), durable: new Map() });

/** Splitting paths would be the dearest part of most calls. */
const namesByPath = new Map();

function namesIn(path) {
  let names = namesByPath.get(path);
  if (names) return names;
  if (namesByPath.size >= MAX_REMEMBERED_PATHS) namesByPath.clear();
  // On Windows the engine resolves `/db` to `C:\db`.
  names = path
    .replace(/^[A-Z]:/i, '')
    .split(/[\\/]/)
    .filter(Boolean);
  namesByPath.set(path, names);
  return names;
}

function setEntry(entries, name, node) {
  if (node) entries.set(name, node);
  else entries.delete(name);
}

function sizeOf(node) {
  if (!node.entries) return node.bytes.length;
  let sizeBytes = 0;
  for (const child of node.entries.values()) sizeBytes += sizeOf(child);
  return sizeBytes;
}

/** The names of files and directories, and the changes to them that a power loss could still undo. */
export class SimulatedTree {
  #root;
  /** Oldest first. A change is a list of links, which last together or not at all. */
  #pending = [];

  constructor(root = newDirectory()) {
    this.#root = root;
  }

  /** Of the files that have a name. */
  get usedBytes() {
    return sizeOf(this.#root);
  }

  find(path) {
    const names = namesIn(path);
    return this.#descend(names, names.length);
  }

  existing(path) {
    const node = this.find(path);
    if (!node) throw systemError('ENOENT');
    return node;
  }

  /** The same for two paths only if a process finds the same names and bytes under both. */
  fingerprint(path) {
    const top = this.find(path);
    if (!top) return 'absent';
    const hash = createHash('sha1');
    let outline = '';
    const visit = (node, name) => {
      if (node.entries) {
        outline += `${name}/(`;
        node.entries.forEach(visit);
        outline += ')';
      } else {
        outline += `${name}/${node.bytes.length}/`;
        if (node.bytes.length > 0) hash.update(node.bytes);
      }
    };
    visit(top, '');
    return hash.update(outline).digest('base64');
  }

  /** Each link is a path, and the node to put there or nothing. */
  change(...links) {
    const change = links.map(([path, node]) => {
      const names = namesIn(path);
      const parent = this.#descend(names, names.length - 1);
      if (!parent) throw systemError('ENOENT');
      return { parent, name: names.at(-1), node };
    });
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
      for (const [name, node] of entries) copied.set(name, copyOf(node));
      return copied;
    };
    const copyOf = (node) => {
      let copy = copies.get(node);
      if (copy || !node) return copy;
      copy = node.entries ? { entries: copyEntries(node.entries), durable: copyEntries(node.durable) } : node.copy();
      copies.set(node, copy);
      return copy;
    };
    const tree = new SimulatedTree(copyOf(this.#root));
    tree.#pending = this.#pending.map((change) =>
      change.map(({ parent, name, node }) => ({ parent: copyOf(parent), name, node: copyOf(node) })),
    );
    return tree;
  }

  #descend(names, depth) {
    let node = this.#root;
    for (let n = 0; n < depth; n++) node = node?.entries?.get(names[n]);
    return node;
  }
}
