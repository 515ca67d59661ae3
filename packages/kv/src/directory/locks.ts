import { join } from 'node:path';
import { type Advice, VarveError, codeOf } from '../errors.js';
import { READER_LOCK, WRITER_LOCK } from '../fs/file-names.js';
import type { FileLock, FileSystem, Rival } from '../fs/file-system.js';
import { lacksDescriptors } from '../shortage.js';

/** Claims the database for a writer's lifetime. */
export function lockForWriting(fs: FileSystem, directory: string, shared: boolean): FileLock {
  const path = join(directory, WRITER_LOCK);
  const lock = fs.openLock(path, 'create');
  try {
    if (!lock.tryAcquire(shared ? 'shared' : 'exclusive')) throw refusal(lock, directory, shared);
    fs.openLock(join(directory, READER_LOCK), 'create').close();
    return lock;
  } catch (error) {
    lock.close();
    if (codeOf(error) !== 'ENOLCK') throw error;
    const message = `The file locks that ${directory} needs are not available here. Open it on a local disk.`;
    throw new VarveError('InvalidArgument', message, { cause: error });
  }
}

function refusal(lock: FileLock, directory: string, wantedShared: boolean): VarveError {
  const rival = lock.rival?.();
  let holder = 'another writer';
  let advice = 'Close that one, open with { readOnly: true }, or set { shared: true } on every writer.';
  let action: Advice['action'] = 'closeOtherWriter';
  if (rival?.locksOtherwise) {
    advice =
      'Close that one, or open with { readOnly: true }. Only one of the two has OS locks, so they cannot share it.';
  } else if (wantedShared) {
    holder = 'a writer that does not share it';
    advice = 'Set { shared: true } on that writer too.';
    action = 'shareOtherWriter';
  } else if (tryShare(lock)) {
    holder = 'shared writers';
    advice = 'Set { shared: true } here too.';
  }
  return new VarveError('Locked', `${directory} is open by ${holder}${placeOf(rival)}.`, {
    advice: {
      action,
      text: advice + remedyFor(rival),
      choices: rival?.file && !rival.isThisProcess ? [rival.file] : [],
    },
  });
}

function placeOf(rival: Rival | undefined): string {
  if (!rival) return '';
  return rival.isThisProcess ? `, in this process (${rival.pid})` : `, in process ${rival.pid} on ${rival.host}`;
}

function remedyFor(rival: Rival | undefined): string {
  if (rival?.isThisProcess)
    return ' To get the handle that this thread has open, as after a hot reload, set { reuse: true }.';
  return rival?.file ? ` If you are sure that it is not running, delete ${rival.file}.` : '';
}

function tryShare(lock: FileLock): boolean {
  try {
    return lock.tryAcquire('shared');
  } catch {
    return false;
  }
}

/** Marks the database as being read. A follower works without the mark, as in a copy that has no lock files. */
export function markAsRead(fs: FileSystem, directory: string): FileLock | undefined {
  let lock: FileLock | undefined;
  try {
    lock = fs.openLock(join(directory, READER_LOCK), 'read');
    if (lock.tryAcquire('shared')) return lock;
  } catch (error) {
    lock?.close();
    if (lacksDescriptors(error)) throw error;
    return undefined;
  }
  lock.close();
  throw new VarveError('Locked', `${directory} is being replaced by a restore. Open it when that has finished.`);
}
