import { join } from 'node:path';
import type { EncryptionKey } from '../api.js';
import { isBackupFile } from '../backup-file/container.js';
import { BackupReader } from '../backup-file/reader.js';
import { ENVELOPE_BYTES, isEncryptedEnvelope } from '../bytes/envelope.js';
import { readSpareKey } from '../directory/keys.js';
import { keyForPlain } from '../encryption/key-slot.js';
import { Keyring } from '../encryption/keyring.js';
import { VarveError, codeOf, storageError } from '../errors.js';
import { MANIFEST, SPARE_KEY, fileNumbers, logPath, tablePath } from '../fs/file-names.js';
import type { FileSystem } from '../fs/file-system.js';
import { readAt, withFile } from '../fs/io.js';
import { FOOTER_BYTES } from '../table/footer.js';
import { readKeySlot } from '../version/manifest.js';
import { pastBadSectors } from './bad-sectors.js';

/** The keyring of a damaged database or backup, or undefined if it is plain. Throws if the key does not suit it. */
export function unlockDamaged(disk: FileSystem, path: string, encryptionKey?: EncryptionKey): Keyring | undefined {
  const fs = pastBadSectors(disk);
  try {
    if (isBackupFile(fs, path)) {
      const backup = new BackupReader(fs, path, { encryptionKey });
      backup.close();
      return backup.keyring;
    }
    // The salvage says what is wrong with such a path.
    if (fs.kind(path) !== 'directory') return undefined;
    const slot = findSlot(fs, path);
    if (!slot && encryptionKey !== undefined) throw keyForPlain(path);
    return slot && Keyring.unlock(slot, { encryptionKey }, path);
  } catch (error) {
    throw storageError(`read ${path}`, error);
  }
}

function findSlot(fs: FileSystem, directory: string): Uint8Array | undefined {
  try {
    return readKeySlot(fs, directory);
  } catch (error) {
    if (codeOf(error) !== 'Corruption') throw error;
  }
  const spare = readSpareKey({ fs, directory });
  if (spare || !holdsEncryptedFiles(fs, directory)) return spare;
  throw new VarveError(
    'Corruption',
    `${directory} is encrypted, and its data key is lost: neither ${MANIFEST} nor ${SPARE_KEY} can be read. Put back ` +
      `${SPARE_KEY} from any copy of the directory, or restore a backup.`,
    { file: join(directory, MANIFEST), offset: 0 },
  );
}

function holdsEncryptedFiles(fs: FileSystem, directory: string): boolean {
  const names = fs.list(directory);
  const isEncrypted = (path: string, envelopeAt: (sizeBytes: number) => number): boolean =>
    fs.kind(path) === 'file' &&
    withFile(fs, path, 'read', (file) => isEncryptedEnvelope(readAt(file, envelopeAt(file.size()), ENVELOPE_BYTES)));
  return (
    fileNumbers(names, 'wal').some((number) => isEncrypted(logPath(directory, number), () => 0)) ||
    fileNumbers(names, 'table').some((number) =>
      isEncrypted(tablePath(directory, number), (sizeBytes) => Math.max(0, sizeBytes - FOOTER_BYTES)),
    )
  );
}
