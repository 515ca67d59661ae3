import { join } from 'node:path';
import { VarveError, codeOf } from '../errors.js';
import { READER_LOCK, WRITER_LOCK } from '../fs/file-names.js';
import type { FileLock, FileSystem } from '../fs/file-system.js';
import { OwnerFileLock, isClaimed, ownerPath } from '../fs/owner-file-lock.js';
import { lacksDescriptors } from '../shortage.js';

/** Claims the database for a writer's lifetime. */
export function lockForWriting(fs: FileSystem, directory: string, shared: boolean): FileLock {
  const path = join(directory, WRITER_LOCK);
  const lock = fs.openLock(path, 'create');
  try {
    const isAcquired = lock.tryAcquire(shared ? 'shared' : 'exclusive');
    // A writer on a platform without OS locks, as in a container on this volume, shows only by its owner file.
    const isOwned =
      lock instanceof OwnerFileLock ? !isAcquired : fs.kind(ownerPath(path)) && isClaimed(ownerPath(path));
    if (isOwned) throw ownedRefusal(directory, ownerPath(path));
    if (!isAcquired) throw refusal(lock, directory, shared);
    fs.openLock(join(directory, READER_LOCK), 'create').close();
    return lock;
  } catch (error) {
    lock.close();
    if (codeOf(error) !== 'ENOLCK') throw error;
    const message = `The file locks that ${directory} needs are not available here. Open it without shared, on a local disk.`;
    throw new VarveError('InvalidArgument', message, { cause: error });
  }
}

function refusal(lock: FileLock, directory: string, wantedShared: boolean): VarveError {
  let advice =
    'by another writer. Close that one, open with { readOnly: true }, or set { shared: true } on every writer';
  if (wantedShared) advice = 'by a writer that does not share it. Set { shared: true } on that writer too';
  else if (tryShare(lock)) advice = 'by shared writers. Set { shared: true } here too';
  return new VarveError('Locked', `${directory} is open ${advice}.`);
}

function ownedRefusal(directory: string, ownerFile: string): VarveError {
  return new VarveError(
    'Locked',
    `${directory} is open by another writer, or one ended without closing it. Close that one, open with ` +
      `{ readOnly: true }, or, if you are sure that none is running, delete ${ownerFile}.`,
  );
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
