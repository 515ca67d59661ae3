import fs from 'node:fs';
import { codeOf } from '../errors.js';
import { load } from '../load.js';
import { closeDescriptor } from './descriptor.js';
import type { FileLock } from './file-system.js';

interface NativeLocks {
  tryLock(fd: number, offset: number, length: number, options: { shared: boolean }): boolean;
  unlock(fd: number): void;
}

let native: NativeLocks | null | undefined;

/** False where the addon has no build, as on musl. */
export function osLocksAvailable(): boolean {
  if (native === undefined) {
    try {
      native = load('fs-native-extensions') as NativeLocks;
    } catch {
      native = null;
    }
  }
  return native !== null;
}

export function openOsLock(path: string, openMode: 'create' | 'read'): FileLock {
  const locks = native!;
  let fd = fs.openSync(path, openMode === 'create' ? fs.constants.O_RDWR | fs.constants.O_CREAT : 'r');
  return {
    tryAcquire(mode) {
      try {
        return locks.tryLock(fd, 0, 0, { shared: mode === 'shared' });
      } catch (error) {
        // Windows reports a held lock this way.
        if (codeOf(error) === 'EBUSY') return false;
        throw error;
      }
    },
    release: () => locks.unlock(fd),
    close() {
      if (fd >= 0) closeDescriptor(fd);
      fd = -1;
    },
  };
}
