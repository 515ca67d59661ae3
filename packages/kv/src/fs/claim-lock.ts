import { dirname } from 'node:path';
import { claimsOn, makeClaim, stands, withdrawClaim } from './claims.js';
import { idOf } from './descriptor.js';
import type { FileLock, Landmark, LockMode } from './file-system.js';
import { sleep } from './sleep.js';
import { statIfPresent } from './stat.js';

const MAX_COLLISIONS = 20;
const MAX_BACKOFF_MS = 2;

/**
 * Stands in where OS locks are missing. A contender makes its claim and then looks for others, so of any two at least
 * one sees the other, and withdraws.
 */
export class ClaimLock implements FileLock {
  readonly #path: string;
  readonly #model: string | undefined;
  #claim: Landmark | undefined;

  constructor(path: string, model?: string) {
    this.#path = path;
    this.#model = model;
  }

  tryAcquire(mode: LockMode): boolean {
    for (let collisions = 0; collisions < MAX_COLLISIONS && !this.#hasRival(mode); collisions++) {
      const path = makeClaim(this.#path, mode, this.#model);
      try {
        if (!this.#hasRival(mode, path)) this.#claim = landmarkAt(path);
      } finally {
        if (!this.#claim) withdrawClaim(path);
      }
      if (this.#claim) return true;
      // Both may have withdrawn.
      sleep(Math.random() * MAX_BACKOFF_MS);
    }
    return false;
  }

  release(): void {
    if (this.#claim) withdrawClaim(this.#claim.path);
    this.#claim = undefined;
  }

  /** Until it is held, there is only the directory in which the contenders meet. */
  identify(): Landmark {
    return this.#claim ?? landmarkAt(dirname(this.#path));
  }

  close(): void {
    this.release();
  }

  #hasRival(mode: LockMode, ownPath?: string): boolean {
    return claimsOn(this.#path, ownPath).some((claim) => (mode !== 'shared' || claim.kind !== mode) && stands(claim));
  }
}

function landmarkAt(path: string): Landmark {
  const stats = statIfPresent(path);
  return { path, id: stats ? idOf(stats) : 'missing' };
}
