import { join } from 'node:path';
import { JOB_LOCK } from '../fs/file-names.js';
import type { Settings } from '../options.js';
import { readManifest, writeManifest } from '../version/manifest.js';
import { LOG_HEADER_BYTES } from '../wal/log-file.js';
import type { LogFile } from '../wal/log-file.js';

/**
 * Records in the manifest how much of the log is durable, so that later damage to it, a cut too, is not taken for a
 * torn tail. This handle's maintainer must have stopped. If another's is at work, that handle seals when it closes.
 */
export function sealLog(settings: Settings, log: LogFile): void {
  const { fs, directory, keyring } = settings;
  if (log.syncedBytes === LOG_HEADER_BYTES) return;
  withJobLock(settings, () => {
    const manifest = readManifest(fs, directory, keyring);
    if ((manifest.sealedLogNumber - log.number || manifest.sealedLogBytes - log.syncedBytes) >= 0) return;
    const generation = manifest.generation + 1;
    const seal = { sealedLogNumber: log.number, sealedLogBytes: log.syncedBytes };
    writeManifest(fs, directory, { ...manifest, generation, ...seal }, keyring);
  });
}

/** Lets a handle whose maintainer has stopped write the manifest. Skips `work` while another handle's is at work. */
export function withJobLock({ fs, directory, shared }: Settings, work: () => void): void {
  const lock = shared ? fs.openLock(join(directory, JOB_LOCK), 'create') : undefined;
  try {
    if (!lock || lock.tryAcquire('exclusive')) work();
  } finally {
    lock?.close();
  }
}
