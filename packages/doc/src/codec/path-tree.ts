import type { Steps } from '../value/path.js';
import { isWellFormed } from '../value/value.js';

/** Branches are searched one by one, so with more paths than this it is cheaper to decode the whole document. */
const MAX_PATHS = 64;

/** Some paths into a document, merged where they start alike. */
export class PathTree {
  /** The steps that lead here. */
  readonly steps: Steps;
  readonly name: string;
  /** Empty where a path ends. All that lies below that place is wanted. */
  readonly branches: PathTree[] = [];
  #isEnd = false;
  #nameBytes: Buffer | undefined;

  private constructor(steps: Steps) {
    this.steps = steps;
    this.name = steps.length === 0 ? '' : steps[steps.length - 1];
  }

  /** Leaves out `_id`, which is not in a document's bytes. Undefined if a tree cannot serve these paths. */
  static of(paths: readonly Steps[]): PathTree | undefined {
    if (paths.length > MAX_PATHS) return undefined;
    const root = new PathTree([]);
    for (const steps of paths) {
      if (!steps.every((step) => isWellFormed(step) && step !== '__proto__')) return undefined;
      if (steps[0] !== '_id') root.#add(steps);
    }
    return root;
  }

  branch(name: string): PathTree | undefined {
    for (const branch of this.branches) if (branch.name === name) return branch;
    return undefined;
  }

  /** `branch` for a name in UTF-8. */
  branchAt(bytes: Buffer, start: number, end: number): PathTree | undefined {
    for (const branch of this.branches) {
      const name = (branch.#nameBytes ??= Buffer.from(branch.name));
      if (name.length !== end - start) continue;
      // The keys of a map tend to share their start, and to differ at their end.
      let at = name.length - 1;
      while (at >= 0 && name[at] === bytes[start + at]) at--;
      if (at < 0) return branch;
    }
    return undefined;
  }

  #add(steps: Steps): void {
    const depth = this.steps.length;
    if (this.#isEnd) return;
    if (depth === steps.length) {
      this.#isEnd = true;
      this.branches.length = 0;
      return;
    }
    let branch = this.branch(steps[depth]);
    if (branch === undefined) {
      this.branches.push((branch = new PathTree(depth + 1 === steps.length ? steps : steps.slice(0, depth + 1))));
    }
    branch.#add(steps);
  }
}
