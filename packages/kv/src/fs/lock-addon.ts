import { existsSync } from 'node:fs';
import { codeOf } from '../errors.js';
import { load } from '../load.js';

export interface NativeLocks {
  tryLock(fd: number, offset: number, length: number, options: { shared: boolean }): boolean;
  unlock(fd: number, offset: number, length: number): void;
}

interface Binding {
  tryLock(fd: number, offset: number, length: number, isExclusive: boolean): void;
  unlock(fd: number, offset: number, length: number): void;
}

/**
 * Throws where fs-native-extensions is missing or has no build. Its own loader is a dozen modules, which take longer
 * than all the rest of an open, so this goes to the binary. package.json pins the version whose layout it knows.
 */
export function loadLockAddon(): NativeLocks {
  // musl may accept a binary for glibc, and then crash at the first call.
  const libc = process.platform === 'linux' && existsSync('/etc/alpine-release') ? '-musl' : '';
  const build = `prebuilds/${process.platform}-${process.arch}${libc}/fs-native-extensions.node`;
  const binding = load.addon('fs-native-extensions', build) as Binding;
  return {
    tryLock(fd, offset, length, { shared }) {
      try {
        binding.tryLock(fd, offset, length, !shared);
        return true;
      } catch (error) {
        if (codeOf(error) === 'EAGAIN') return false;
        throw error;
      }
    },
    unlock: binding.unlock,
  };
}
