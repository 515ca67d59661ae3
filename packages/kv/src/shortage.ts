import fs from 'node:fs';
import { VarveError, codeOf, messageOf } from './errors.js';

/** Holds descriptors that it could open again. */
export interface DescriptorCache {
  /** Returns whether it closed any. */
  shed(): boolean;
}

/** The caches of this thread. A handle that is dropped unclosed must still be collected. */
const caches = new Set<WeakRef<DescriptorCache>>();

/** Returns the function that takes the cache off the list again. */
export function offerDescriptors(cache: DescriptorCache): () => void {
  const reference = new WeakRef(cache);
  caches.add(reference);
  return () => void caches.delete(reference);
}

/** Has every cache of this thread close what it can. Returns whether any did. */
export function shedDescriptors(): boolean {
  let hasFreed = false;
  for (const reference of caches) {
    const cache = reference.deref();
    if (!cache) caches.delete(reference);
    else if (cache.shed()) hasFreed = true;
  }
  return hasFreed;
}

/** Runs `action` again if it lacked a descriptor and a cache had one to give. */
export function withDescriptors<T>(action: () => T): T {
  for (;;) {
    try {
      return action();
    } catch (error) {
      if (!lacksDescriptors(error) || !shedDescriptors()) throw error;
    }
  }
}

/** Throws unless `count` descriptors are free. It goes before work that would hide such a failure, or remember it. */
export function requireDescriptors(count: number): void {
  withDescriptors(() => {
    const taken: number[] = [];
    try {
      while (taken.length < count) taken.push(fs.openSync(process.execPath, 'r'));
    } catch (error) {
      // Any other failure says nothing about descriptors.
      if (lacksDescriptors(error)) throw error;
    } finally {
      for (const fd of taken) fs.closeSync(fd);
    }
  });
}

export function lacksDescriptors(error: unknown): boolean {
  return isCausedBy(error, ['EMFILE', 'ENFILE']);
}

export function lacksSpace(error: unknown): boolean {
  return isCausedBy(error, ['ENOSPC', 'EDQUOT']);
}

/** For a write that found no room, and has changed nothing. */
export function diskFull(directory: string, cause: unknown): VarveError {
  return new VarveError(
    'StorageError',
    `The disk of ${directory} is full (${messageOf(cause)}), so the write was not stored. Free some space, or ` +
      'delete data and compact, and then try again.',
    { cause },
  );
}

function isCausedBy(error: unknown, codes: string[]): boolean {
  for (let link = error; link; link = (link as Error).cause) if (codes.includes(codeOf(link) ?? '')) return true;
  return false;
}
