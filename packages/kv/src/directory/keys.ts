// Where a database keeps its key slot: in the manifest, and in a spare copy that only repair reads.
import { join } from 'node:path';
import { openEnvelope, sealEnvelope } from '../bytes/envelope.js';
import { keyForPlain } from '../encryption/key-slot.js';
import { Keyring } from '../encryption/keyring.js';
import type { Keys } from '../encryption/keyring.js';
import { codeOf } from '../errors.js';
import { ENCRYPTED_VERSION } from '../format.js';
import { SPARE_KEY } from '../fs/file-names.js';
import type { FileSystem } from '../fs/file-system.js';
import { readAt, withFile, writeFully } from '../fs/io.js';
import { readKeySlot } from '../version/manifest.js';

const SPARE_MAGIC = 'VARVEKEY';

interface Site {
  fs: FileSystem;
  directory: string;
}

/** Throws unless the database is encrypted, and `encryptionKey` is its present key. Changes no file. */
export function unlockDirectory(site: Site & Keys): Keyring {
  const slot = readKeySlot(site.fs, site.directory);
  if (!slot) throw keyForPlain(site.directory);
  return Keyring.unlock(slot, site, site.directory);
}

/** Undefined if it is missing or damaged. */
export function readSpareKey({ fs, directory }: Site): Buffer | undefined {
  const path = join(directory, SPARE_KEY);
  try {
    const stored = withFile(fs, path, 'read', (file) => readAt(file, 0, file.size()));
    return openEnvelope(SPARE_MAGIC, stored, path, 0);
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'Corruption') return undefined;
    throw error;
  }
}

/**
 * Without the spare, one damaged byte in the manifest would cost all the data. Each writer that opens calls this, under
 * the commit lock, so the spare needs no sync, and a failure to write it is no error.
 */
export function keepSpareKey(site: Site, slot: Uint8Array): void {
  try {
    if (readSpareKey(site)?.equals(slot)) return;
    const stored = sealEnvelope(SPARE_MAGIC, slot, ENCRYPTED_VERSION);
    withFile(site.fs, join(site.directory, SPARE_KEY), 'create', (file) => writeFully(file, stored, stored.length, 0));
  } catch (error) {
    if (codeOf(error) === undefined) throw error;
  }
}

/** It is gone for good with the next sync of the directory. */
export function removeSpareKey({ fs, directory }: Site): void {
  const path = join(directory, SPARE_KEY);
  if (fs.kind(path) !== undefined) fs.remove(path);
}
