import { storageError } from '../errors.js';
import { logPath } from '../fs/file-names.js';
import { isDeniedToReader, openIfPresent } from '../fs/io.js';
import type { File } from '../fs/file-system.js';
import type { Settings } from '../options.js';
import type { Tree } from '../version/tree.js';

/** Makes the commits that a follower has read durable, off the event loop. */
export async function syncAsFollower({ fs, directory }: Settings, tree: Tree): Promise<void> {
  // A log is synced before the next takes a commit, and one that is gone is in tables.
  const newest = tree.view.memtables.find(({ operationCount }) => operationCount > 0);
  if (newest === undefined) return;
  let log: File | undefined;
  try {
    log = openIfPresent(fs, logPath(directory, newest.logNumber), 'read');
    await new Promise<void>((resolve, reject) => {
      if (log === undefined) return resolve();
      // Without this, power loss could take a commit that the follower has acted on as final.
      log.syncAsync('log-reader', (error) => (error ? reject(error) : resolve()));
    });
  } catch (error) {
    if (!isDeniedToReader(error)) throw storageError(`sync the log of ${directory}`, error);
  } finally {
    log?.close();
  }
}
