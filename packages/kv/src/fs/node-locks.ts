import { basename } from 'node:path';
import { ClaimLock } from './claim-lock.js';
import { READER_LOCK, WRITER_LOCK } from './file-names.js';
import type { FileLock, LockMode } from './file-system.js';
import { openOsLock, osLocksAvailable } from './os-lock.js';
import { ClaimWriterLock, OsWriterLock, isLockedByOs } from './writer-lock.js';

/** Only the writer's lock is between both kinds. Those who get past it together are all of one kind. */
export function openLock(path: string, mode: 'create' | 'read', model?: string): FileLock {
  const name = basename(path);
  if (osLocksAvailable()) {
    const lock = openOsLock(path, mode, model);
    return name === WRITER_LOCK ? new OsWriterLock(path, lock, model) : lock;
  }
  if (mode === 'read') throw Object.assign(new Error('a claim would change the directory'), { code: 'ENOLCK' });
  if (name === READER_LOCK) return new ReaderClaimLock(path, model);
  return name === WRITER_LOCK ? new ClaimWriterLock(path, model) : new ClaimLock(path, model);
}

/** Followers make no claims, so only those with OS locks can be seen. */
class ReaderClaimLock extends ClaimLock {
  readonly #path: string;

  constructor(path: string, model: string | undefined) {
    super(path, model);
    this.#path = path;
  }

  override tryAcquire(mode: LockMode): boolean {
    return !isLockedByOs([this.#path]) && super.tryAcquire(mode);
  }
}
