import fs from 'node:fs';
import { hostname } from 'node:os';
import { codeOf } from '../errors.js';
import type { FileLock, LockMode } from './file-system.js';

/**
 * Stands in where OS locks are missing: `PATH.owner` names the holder. It is exclusive only, and it is taken over
 * only from a dead process of the same host, because a process id means nothing on another.
 */
export class OwnerFileLock implements FileLock {
  private readonly path: string;
  private held = false;

  constructor(lockPath: string) {
    this.path = ownerPath(lockPath);
  }

  tryAcquire(mode: LockMode): boolean {
    if (mode === 'shared') throw Object.assign(new Error('this platform has no OS file locks'), { code: 'ENOLCK' });
    this.held = claim(this.path) || (this.removeIfAbandoned() && claim(this.path));
    return this.held;
  }

  release(): void {
    if (this.held) fs.rmSync(this.path, { force: true });
    this.held = false;
  }

  close(): void {
    try {
      this.release();
    } catch {
      // The file stays, as after a crash.
    }
  }

  private removeIfAbandoned(): boolean {
    // Without a claim of its own, the slower of two removers would remove the faster one's new file.
    const takeoverPath = `${this.path}.takeover`;
    if (!claim(takeoverPath)) return false;
    try {
      if (!isAbandoned(fs.readFileSync(this.path, 'utf8'))) return false;
      fs.unlinkSync(this.path);
      return true;
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return true;
      throw error;
    } finally {
      fs.unlinkSync(takeoverPath);
    }
  }
}

export function ownerPath(lockPath: string): string {
  return `${lockPath}.owner`;
}

/** Whether an owner file names a process that may be running. */
export function hasOwner(lockPath: string): boolean {
  try {
    return !isAbandoned(fs.readFileSync(ownerPath(lockPath), 'utf8'));
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return false;
    throw error;
  }
}

function claim(path: string): boolean {
  try {
    fs.writeFileSync(path, `${process.pid} ${hostname()}`, { flag: 'wx' });
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    throw error;
  }
}

function isAbandoned(owner: string): boolean {
  const [pid, host] = owner.split(' ');
  if (host !== hostname()) return false;
  try {
    process.kill(Number(pid), 0);
    return false;
  } catch (error) {
    return codeOf(error) === 'ESRCH';
  }
}
