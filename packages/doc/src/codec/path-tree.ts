import type { Steps } from '../value/path.js';
import { isWellFormed } from '../value/value.js';

/** Up to this many branches are searched one by one. */
const MAX_SCANNED_BRANCHES = 4;
const NO_BRANCHES: readonly PathTree[] = [];

/** Some paths into a document, merged where they start alike. */
export class PathTree {
  /** The steps that lead here. */
  readonly steps: Steps;
  readonly name: string;
  /** Empty where a path ends. All that lies below that place is wanted. */
  readonly branches: PathTree[] = [];
  /** A path ends here whose operator takes a `StoredArray`. */
  editsArray = false;
  #isEnd = false;
  #byName: Map<string, PathTree> | undefined;
  #byHash: Map<number, PathTree[]> | undefined;
  #nameBytes: Buffer | undefined;

  private constructor(steps: Steps) {
    this.steps = steps;
    this.name = steps.length === 0 ? '' : steps[steps.length - 1];
  }

  /**
   * Leaves out `_id`, which is not in a document's bytes. Undefined if a tree cannot serve these paths. `editedArrays`
   * are some of them, which no other path lies within.
   */
  static of(paths: readonly Steps[], editedArrays: readonly Steps[] = []): PathTree | undefined {
    const root = new PathTree([]);
    for (const steps of paths) {
      if (!steps.every(isFieldName)) return undefined;
      if (steps[0] !== '_id') root.#add(steps);
    }
    for (const steps of editedArrays) {
      const end = steps.reduce<PathTree | undefined>((tree, step) => tree?.branch(step), root);
      if (end !== undefined) end.editsArray = true;
    }
    return root;
  }

  branch(name: string): PathTree | undefined {
    if (this.#byName !== undefined) return this.#byName.get(name);
    for (const branch of this.branches) if (branch.name === name) return branch;
    return undefined;
  }

  /** `branch` for a name in UTF-8. */
  branchAt(bytes: Buffer, start: number, end: number): PathTree | undefined {
    const isFew = this.#byName === undefined;
    for (const branch of isFew ? this.branches : this.#hashedLike(bytes, start, end)) {
      const name = (branch.#nameBytes ??= Buffer.from(branch.name));
      if (name.length !== end - start) continue;
      // The keys of a map tend to share their start, and to differ at their end.
      let at = name.length - 1;
      while (at >= 0 && name[at] === bytes[start + at]) at--;
      if (at < 0) return branch;
    }
    return undefined;
  }

  #hashedLike(bytes: Buffer, start: number, end: number): readonly PathTree[] {
    if (this.#byHash === undefined) {
      this.#byHash = new Map();
      for (const branch of this.branches) {
        const name = (branch.#nameBytes = Buffer.from(branch.name));
        const hash = hashOf(name, 0, name.length);
        if (this.#byHash.get(hash)?.push(branch) === undefined) this.#byHash.set(hash, [branch]);
      }
    }
    return this.#byHash.get(hashOf(bytes, start, end)) ?? NO_BRANCHES;
  }

  #add(steps: Steps): void {
    const depth = this.steps.length;
    if (this.#isEnd) return;
    if (depth === steps.length) {
      this.#isEnd = true;
      this.branches.length = 0;
      this.#byName = undefined;
      return;
    }
    let branch = this.branch(steps[depth]);
    if (branch === undefined) {
      this.branches.push((branch = new PathTree(depth + 1 === steps.length ? steps : steps.slice(0, depth + 1))));
      if (this.#byName !== undefined) this.#byName.set(branch.name, branch);
      else if (this.branches.length > MAX_SCANNED_BRANCHES)
        this.#byName = new Map(this.branches.map((each) => [each.name, each]));
    }
    branch.#add(steps);
  }
}

/** Whether a document can have a field of this name. */
export function isFieldName(name: string): boolean {
  return isWellFormed(name) && name !== '__proto__';
}

/** FNV-1a, cut to a small integer, which a `Map` holds without allocating. */
function hashOf(bytes: Buffer, start: number, end: number): number {
  let hash = 0x811c9dc5 | 0;
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193);
  return hash >>> 2;
}
