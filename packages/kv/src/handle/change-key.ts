import { join } from 'node:path';
import type { EncryptionKey } from '../api.js';
import { monotonicMs } from '../clock.js';
import { lockTimedOut } from '../directory/commit-lock.js';
import { keepSpareKey, removeSpareKey } from '../directory/keys.js';
import { withJobLock } from '../directory/seal.js';
import { readOwnManifest } from '../directory/survey.js';
import { keyForPlain } from '../encryption/key-slot.js';
import { VarveError, messageOf, storageError } from '../errors.js';
import { Displaced } from '../fs/confined.js';
import { MANIFEST } from '../fs/file-names.js';
import { sleep } from '../fs/sleep.js';
import { checkEncryptionKey } from '../options.js';
import { prepareManifest } from '../version/manifest.js';
import type { Manifest } from '../version/manifest.js';
import { reportingFailure } from './parts.js';
import type { Parts } from './parts.js';

const LOCK_POLL_MS = 1;

/** Stores the data key under a new key. Replacing the manifest is the one step that changes which key opens. */
export function changeKey(parts: Parts, key: EncryptionKey, exclusively: (work: () => void) => void): void {
  const { settings, background, inspector, journal, tree } = parts;
  checkEncryptionKey('The new key', key);
  if (!settings.keyring) throw keyForPlain(settings.directory);
  // A passphrase takes long, and others may commit meanwhile.
  const keySlot = settings.keyring.slotFor(key);
  inspector.inspect();
  exclusively(() => {
    const hadMaintainer = background.mode !== 'idle';
    // The maintainer would write its own manifest, with the old slot, over this one.
    background.stop();
    try {
      const manifest = whenJobLockIsFree(parts, () => replaceSlot(parts, keySlot));
      reportingFailure(parts, () => {
        if (settings.shared) journal.catchUp({ hasCommitLock: true, expectsManifest: true });
        else tree.install(manifest);
      });
    } catch (error) {
      throw storageError(`change the key of ${settings.directory}`, error);
    } finally {
      if (hadMaintainer && !parts.health.refusal) background.submit();
    }
  });
}

function whenJobLockIsFree({ settings }: Parts, work: () => Manifest): Manifest {
  for (const startedAtMs = monotonicMs(); ; sleep(LOCK_POLL_MS)) {
    let result: Manifest | undefined;
    withJobLock(settings, () => (result = work()));
    if (result) return result;
    if (monotonicMs() - startedAtMs >= settings.lockTimeoutMs) throw lockTimedOut(settings);
  }
}

function replaceSlot({ settings, background, health }: Parts, keySlot: Uint8Array): Manifest {
  const { fs, directory, keyring } = settings;
  const current = readOwnManifest(settings, background.manifest);
  if (!current) throw new Displaced(`${join(directory, MANIFEST)} was deleted, damaged or replaced`);
  const manifest = { ...current, generation: current.generation + 1, keySlot };
  // First, so that the old key is in no file once the new one opens.
  removeSpareKey(settings);
  let publish: () => void;
  try {
    publish = prepareManifest(fs, directory, manifest, keyring);
  } catch (error) {
    keepSpareKey(settings, current.keySlot!);
    throw error;
  }
  try {
    publish();
  } catch (cause) {
    health.refuseWrites(cause);
    throw new VarveError(
      'StorageError',
      `Changing the key of ${directory} failed at its last step (${messageOf(cause)}). One of the two keys opens it, ` +
        'so keep both until you have closed and reopened it.',
      { cause },
    );
  }
  keepSpareKey(settings, keySlot);
  return manifest;
}
