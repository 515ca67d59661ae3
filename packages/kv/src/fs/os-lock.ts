import fs from 'node:fs';
import { codeOf, messageOf } from '../errors.js';
import { closeDescriptor, identifyDescriptor, openDescriptor } from './descriptor.js';
import type { FileLock } from './file-system.js';
import { type NativeLocks, loadLockAddon } from './lock-addon.js';

type Span = readonly [offset: number, length: number];

const WHOLE_FILE: Span = [0, 0];
/** A lock on Windows keeps others from reading, so there a file with contents is locked far beyond its end. */
const BESIDE_CONTENTS: Span = process.platform === 'win32' ? [2 ** 48, 1] : WHOLE_FILE;
/** The dynamic loader reports a shortage only in words. */
const SHORTAGE = /EMFILE|ENFILE|ENOMEM|EAGAIN|EIO\b|open files|descriptors available|memory|failed to map/i;

let native: NativeLocks | undefined;
/** Bun aborts in the addon when a lock is refused, and Deno as it loads it. */
let isMissing = 'bun' in process.versions || 'deno' in process.versions;

/**
 * False where the addon is not installed or has no build. A shortage is thrown, since it says nothing about the
 * platform. An answer is final, because the locks of one handle must all be of one kind.
 */
export function osLocksAvailable(): boolean {
  // Node.js takes a file that it could not look at for a missing one, so its first answer is not believed.
  if (!isMissing) isMissing = (native ??= loadAddon() ?? loadAddon()) === undefined;
  return !isMissing;
}

function loadAddon(): NativeLocks | undefined {
  try {
    return loadLockAddon();
  } catch (error) {
    for (let link = error; link; link = (link as Error).cause) {
      const withoutPaths = messageOf(link).replace(/\S*[/\\]\S*/g, '');
      if (SHORTAGE.test(`${codeOf(link)} ${withoutPaths}`)) throw link;
    }
    return undefined;
  }
}

export function openOsLock(path: string, openMode: 'create' | 'read', model?: string): FileLock {
  const { O_RDONLY, O_RDWR, O_CREAT } = fs.constants;
  let fd = openDescriptor(path, openMode === 'create' ? O_RDWR | O_CREAT : O_RDONLY, model);
  let isHeld = false;
  return {
    tryAcquire: (mode) => (isHeld = tryLock(fd, WHOLE_FILE, mode === 'shared')),
    release() {
      isHeld = false;
      native!.unlock(fd, ...WHOLE_FILE);
    },
    identify: () => ({ path, id: identifyDescriptor(fd) }),
    close() {
      if (fd < 0) return;
      if (isHeld) unlockBeforeClosing(fd, WHOLE_FILE);
      closeDescriptor(fd);
      fd = -1;
    },
  };
}

/** Undefined without the addon. A writer has looked for that before it opens a log. */
export function tryLockFile(fd: number): boolean | undefined {
  return native && tryLock(fd, BESIDE_CONTENTS, false);
}

export function unlockFile(fd: number): void {
  unlockBeforeClosing(fd, BESIDE_CONTENTS);
}

function tryLock(fd: number, span: Span, shared: boolean): boolean {
  try {
    return native!.tryLock(fd, span[0], span[1], { shared });
  } catch (error) {
    // Windows reports a held lock this way.
    if (codeOf(error) === 'EBUSY') return false;
    throw error;
  }
}

/** Closing alone is not enough: a child that another thread is just spawning has a copy of the descriptor. */
function unlockBeforeClosing(fd: number, span: Span): void {
  try {
    native!.unlock(fd, span[0], span[1]);
  } catch {
    // The lock then ends with its last descriptor.
  }
}
