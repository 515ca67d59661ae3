import fs from 'node:fs';
import { dirname } from 'node:path';
import { codeOf } from '../errors.js';
import { lacksSpace, withDescriptors } from '../shortage.js';
import { ClaimLock } from './claim-lock.js';
import { claimsOn, makeClaim, removeIfPossible, stands, withdrawClaim } from './claims.js';
import type { Claim } from './claims.js';
import { fileNumbers, logPath } from './file-names.js';
import type { FileLock, Landmark, LockMode, Rival } from './file-system.js';
import { isNeighbour, readProc } from './holder.js';
import { olderOwner, ownerPath, postOwner } from './owner-file.js';
import { statIfPresent } from './stat.js';

// The lock of a writer's lifetime, which must hold between runtimes that have OS locks and those that have none.
// Each kind first shows itself in a way that the other can see, and then looks for the other.

export class OsWriterLock implements FileLock {
  readonly #path: string;
  readonly #lock: FileLock;
  readonly #model: string | undefined;
  #claimPath: string | undefined;

  constructor(path: string, lock: FileLock, model: string | undefined) {
    this.#path = path;
    this.#lock = lock;
    this.#model = model;
  }

  tryAcquire(mode: LockMode): boolean {
    if (!this.#lock.tryAcquire(mode)) return false;
    this.#announce();
    const claims = claimsOn(this.#path, this.#claimPath);
    // The OS lock proves that their makers are gone, wherever they ran.
    if (mode === 'exclusive') for (const { kind, path } of claims) if (kind === 'os') removeIfPossible(path);
    const isFree = !claims.some((claim) => stands(claim) && claim.kind !== 'os') && !olderOwner(this.#path);
    if (!isFree) this.release();
    else if (statIfPresent(ownerPath(this.#path))) removeIfPossible(ownerPath(this.#path));
    return isFree;
  }

  #announce(): void {
    try {
      this.#claimPath = makeClaim(this.#path, 'os', this.#model);
    } catch (error) {
      // Where no file can be made, the other kind cannot make its claim either.
      if (!lacksSpace(error) && codeOf(error) !== 'EACCES') throw error;
    }
  }

  #withdraw(): void {
    if (this.#claimPath !== undefined) withdrawClaim(this.#claimPath);
    this.#claimPath = undefined;
  }

  release(): void {
    this.#withdraw();
    this.#lock.release();
  }

  identify(): Landmark {
    return this.#lock.identify();
  }

  rival(): Rival | undefined {
    return rivalOf(this.#path, (claim) => claim.kind !== 'os');
  }

  close(): void {
    this.#withdraw();
    this.#lock.close();
  }
}

export class ClaimWriterLock extends ClaimLock {
  readonly #path: string;
  readonly #model: string | undefined;
  #mode: LockMode | undefined;

  constructor(path: string, model?: string) {
    super(path, model);
    this.#path = path;
    this.#model = model;
  }

  override tryAcquire(mode: LockMode): boolean {
    if (!super.tryAcquire(mode)) return false;
    if (postOwner(this.#path, mode, this.#model)) this.#mode = mode;
    if (this.#mode && !hasOsLock(this.#path)) return true;
    this.release();
    return false;
  }

  override release(): void {
    const mode = this.#mode;
    const { path } = this.identify();
    this.#mode = undefined;
    const hasPeers = (): boolean => claimsOn(this.#path, path).some((claim) => claim.kind === mode && stands(claim));
    // Once the claim is gone, the directory or the owner file may be another's.
    if (mode && statIfPresent(path) && !hasPeers()) {
      removeIfPossible(ownerPath(this.#path));
      // One that has joined meanwhile found the file still there.
      if (mode === 'shared' && hasPeers()) postOwner(this.#path, mode, this.#model);
    }
    super.release();
  }

  rival(): Rival | undefined {
    return rivalOf(this.#path, (claim) => claim.kind === 'os');
  }

  override close(): void {
    try {
      this.release();
    } catch {
      super.release();
    }
  }
}

function rivalOf(lockPath: string, locksOtherwise: (claim: Claim) => boolean): Rival | undefined {
  const claim = claimsOn(lockPath).find(stands);
  if (claim) {
    const { pid, host, path } = claim;
    const isSeen = isNeighbour(claim);
    const isThisProcess = isSeen && Number(pid) === process.pid;
    return { pid, host, isThisProcess, locksOtherwise: locksOtherwise(claim), file: isSeen ? undefined : path };
  }
  const owner = olderOwner(lockPath);
  return owner && { ...owner, isThisProcess: false, locksOtherwise: true, file: ownerPath(lockPath) };
}

/** Finds writers that have no claim: one of version 0.1, or one whose lock files were deleted, by its log. */
function hasOsLock(lockPath: string): boolean {
  const directory = dirname(lockPath);
  const names = withDescriptors(() => fs.readdirSync(directory));
  return isLockedByOs([lockPath, ...fileNumbers(names, 'wal').map((number) => logPath(directory, number))]);
}

/** Only Linux tells those who cannot take such locks. */
export function isLockedByOs(paths: string[]): boolean {
  const table = readProc('/proc/locks') ?? '';
  // The device is not compared: for overlays and subvolumes the table gives another than `stat` does.
  const locked = new Set(Array.from(table.matchAll(/^\d+: OFDLCK .* \w+:\w+:(\d+) 0 EOF$/gm), ([, number]) => number));
  return locked.size > 0 && paths.some((path) => locked.has(String(statIfPresent(path)?.ino)));
}
