import fs from 'node:fs';
import { hostname } from 'node:os';
import { codeOf } from '../errors.js';
import { withDescriptors } from '../shortage.js';
import { closeDescriptor, idOf, identifyDescriptor, openDescriptor } from './descriptor.js';
import type { FileLock, Landmark, LockMode } from './file-system.js';
import { sleep } from './sleep.js';
import { statIfPresent } from './stat.js';

/** How long a claimant may take between creating its file and writing its name. */
const NAMING_MS = 250;
const NAMING_POLL_MS = 10;

/**
 * Stands in where OS locks are missing: `PATH.owner` names the holder. It is exclusive only, and it is taken over
 * only from a dead process of the same host, because a process id means nothing on another.
 */
export class OwnerFileLock implements FileLock {
  readonly #lockPath: string;
  readonly #path: string;
  readonly #model: string | undefined;
  /** The file stays open while it is held, so that no other can be given its number. */
  #fd: number | undefined;

  constructor(lockPath: string, model?: string) {
    this.#lockPath = lockPath;
    this.#path = ownerPath(lockPath);
    this.#model = model;
  }

  tryAcquire(mode: LockMode): boolean {
    if (mode === 'shared') throw Object.assign(new Error('this platform has no OS file locks'), { code: 'ENOLCK' });
    this.#fd = claim(this.#path, this.#model);
    if (this.#fd === undefined && this.#removeIfAbandoned()) this.#fd = claim(this.#path, this.#model);
    // A holder of the OS lock looks for our file after locking, so one of the two always sees the other.
    if (this.#fd !== undefined && hasOsLock(this.#lockPath)) this.release();
    return this.#fd !== undefined;
  }

  release(): void {
    const fd = this.#fd;
    this.#fd = undefined;
    if (fd !== undefined) withdraw(this.#path, fd);
  }

  identify(): Landmark {
    return { path: this.#path, id: identifyDescriptor(this.#fd!) };
  }

  close(): void {
    try {
      this.release();
    } catch {
      // The file stays, as after a crash.
    }
  }

  #removeIfAbandoned(): boolean {
    if (isClaimed(this.#path)) return false;
    // Without a claim of its own, the slower of two removers would remove the faster one's new file.
    const takeoverPath = `${this.#path}.takeover`;
    if (!isClaimed(takeoverPath)) fs.rmSync(takeoverPath, { force: true });
    const takeover = claim(takeoverPath, this.#model);
    if (takeover === undefined) return false;
    try {
      if (isClaimed(this.#path)) return false;
      fs.rmSync(this.#path, { force: true });
      return true;
    } finally {
      withdraw(takeoverPath, takeover);
    }
  }
}

export function ownerPath(lockPath: string): string {
  return `${lockPath}.owner`;
}

/** Whether the file names a process that may be running. One that stays empty was left by a full disk or a crash. */
export function isClaimed(path: string): boolean {
  for (let waitedMs = 0; ; waitedMs += NAMING_POLL_MS) {
    const owner = readIfPresent(path);
    if (owner === undefined) return false;
    if (owner.includes(' ')) return !isAbandoned(owner);
    if (waitedMs >= NAMING_MS || Date.now() - Number(statIfPresent(path)?.mtimeMs) > NAMING_MS) return false;
    sleep(NAMING_POLL_MS);
  }
}

/** The descriptor of a new file that names this process. Undefined if the path is taken. */
function claim(path: string, model: string | undefined): number | undefined {
  const { O_WRONLY, O_CREAT, O_EXCL } = fs.constants;
  let fd: number;
  try {
    fd = openDescriptor(path, O_WRONLY | O_CREAT | O_EXCL, model);
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return undefined;
    throw error;
  }
  try {
    fs.writeFileSync(fd, `${process.pid} ${hostname()}`);
    // If that took long, another claimant has taken the empty file for abandoned.
    if (liesAt(path, fd)) return fd;
  } catch (error) {
    withdraw(path, fd);
    throw error;
  }
  closeDescriptor(fd);
  return undefined;
}

/** Removes the file, unless another has taken its place. */
function withdraw(path: string, fd: number): void {
  try {
    if (liesAt(path, fd)) fs.rmSync(path, { force: true });
  } finally {
    closeDescriptor(fd);
  }
}

function liesAt(path: string, fd: number): boolean {
  const stats = statIfPresent(path);
  return stats !== undefined && idOf(stats) === identifyDescriptor(fd);
}

function readIfPresent(path: string): string | undefined {
  try {
    return withDescriptors(() => fs.readFileSync(path, 'utf8'));
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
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

/** Whether a thread that has the addon holds the lock. Only Linux tells those who cannot take one. */
function hasOsLock(lockPath: string): boolean {
  const stats = process.platform === 'linux' ? statIfPresent(lockPath) : undefined;
  if (!stats) return false;
  let table: string;
  try {
    table = withDescriptors(() => fs.readFileSync('/proc/locks', 'utf8'));
  } catch (error) {
    if (['ENOENT', 'EACCES', 'EPERM', 'ERR_ACCESS_DENIED'].includes(codeOf(error) ?? '')) return false;
    throw error;
  }
  // The device is not compared: for overlays and subvolumes the table gives another than `stat` does.
  return new RegExp(`^\\d+: OFDLCK .* \\w+:\\w+:${stats.ino} 0 EOF$`, 'm').test(table);
}
