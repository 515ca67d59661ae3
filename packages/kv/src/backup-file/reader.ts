import { resolve } from 'node:path';
import { checksum } from '../bytes/checksum.js';
import { ENVELOPE_BYTES, isEncryptedEnvelope, openEnvelope } from '../bytes/envelope.js';
import { Region } from '../bytes/region.js';
import { keyForPlain } from '../encryption/key-slot.js';
import { Keyring } from '../encryption/keyring.js';
import type { Keys } from '../encryption/keyring.js';
import { startSha256 } from '../encryption/primitives.js';
import { VarveError, corruption, forgery, storageError } from '../errors.js';
import { KEY_SLOT_BYTES } from '../format.js';
import type { File, FileSystem } from '../fs/file-system.js';
import { openIfPresent, readAt } from '../fs/io.js';
import { checkPath } from '../options.js';
import { BACKUP_MAGIC, CHUNK_BYTES, EXTENDED_BACKUP_VERSION, LENGTH_BYTES } from './container.js';
import type { BackupPoint, Description } from './container.js';
import { SteppedIo, runSteps } from './steps.js';
import type { Steps } from './steps.js';

const MAX_DESCRIPTION_BYTES = 64 * 1024 * 1024;
/** No part can name a path. */
const PART_NAME = /^(MANIFEST|changes|digest|\d{6,15}\.(table|wal))$/;

/** An open backup file. It stays the same backup when another is renamed over it. */
export class BackupReader {
  readonly path: string;
  readonly point: BackupPoint;
  readonly sizeBytes: number;
  /** Undefined if the backup is plain. */
  readonly keyring: Keyring | undefined;
  readonly parts = new Map<string, { offset: number; sizeBytes: number }>();
  private readonly file: File;
  private readonly checksum: number;
  private readonly sha256: string | undefined;
  private readonly partsEnd: number;

  /** Checks only the header and the description. A keyring that opens those makes the key needless. */
  constructor(fs: FileSystem, path: string, keys: Keys = {}) {
    const file = fs.kind(path) === 'file' ? openIfPresent(fs, path, 'read') : undefined;
    if (!file) throw new VarveError('InvalidArgument', `There is no backup file at ${path}. Check the path.`);
    this.path = path;
    this.file = file;
    try {
      this.sizeBytes = file.size();
      const header = readAt(file, 0, ENVELOPE_BYTES);
      openEnvelope(BACKUP_MAGIC, header, path, 0, EXTENDED_BACKUP_VERSION);
      const length = readAt(file, this.sizeBytes - LENGTH_BYTES, LENGTH_BYTES).readUInt32LE();
      this.partsEnd = this.sizeBytes - LENGTH_BYTES - length;
      if (this.partsEnd < ENVELOPE_BYTES || length > MAX_DESCRIPTION_BYTES) {
        throw corruption(path, this.sizeBytes, 'its end is missing');
      }
      const trailer = readAt(file, this.partsEnd, length);
      let body: Buffer | undefined = openEnvelope(BACKUP_MAGIC, trailer, path, this.partsEnd);
      if (isEncryptedEnvelope(trailer) !== isEncryptedEnvelope(header)) throw forgery(path, 0, 'its header');
      if (isEncryptedEnvelope(trailer)) {
        this.keyring = keys.keyring?.open('backup', body, KEY_SLOT_BYTES)
          ? keys.keyring
          : Keyring.unlock(body.subarray(0, KEY_SLOT_BYTES), keys, path);
        body = this.keyring.open('backup', body, KEY_SLOT_BYTES);
        if (!body) throw forgery(path, this.partsEnd, 'its description');
      } else if (keys.encryptionKey !== undefined) {
        throw keyForPlain(path);
      }
      const { parts, checksum: sum, sha256, ...point } = JSON.parse(body.toString()) as Description;
      this.sha256 = sha256;
      this.point = point;
      this.checksum = sum;
      let offset = ENVELOPE_BYTES;
      for (const [name, sizeBytes] of parts) {
        if (!PART_NAME.test(name) || !(sizeBytes >= 0))
          throw corruption(path, this.partsEnd, 'it names a foreign file');
        this.parts.set(name, { offset, sizeBytes });
        offset += sizeBytes;
      }
      if (offset !== this.partsEnd) throw corruption(path, this.partsEnd, 'its parts do not fill it');
    } catch (error) {
      file.close();
      throw error;
    }
  }

  /** Reads the whole file. */
  *verify(io: SteppedIo): Steps {
    const chunk = Region.allocate(Math.min(CHUNK_BYTES, this.partsEnd));
    const hash = this.keyring && startSha256();
    let sum = 0;
    for (let at = 0; at < this.partsEnd; at += CHUNK_BYTES) {
      const length = yield* io.read(this.file, chunk.bytes, Math.min(CHUNK_BYTES, this.partsEnd - at), at);
      sum = checksum(chunk, 0, length, sum);
      hash?.update(chunk.bytes.subarray(0, length));
      yield;
    }
    if (sum !== this.checksum) throw corruption(this.path, 0, 'its checksum does not match');
    if (hash && hash.digest('hex') !== this.sha256) throw forgery(this.path, 0, 'a part');
  }

  /** Usable until the backup is closed. */
  part(name: string): Pick<File, 'read' | 'size'> {
    const part = this.parts.get(name);
    if (!part) throw corruption(this.path, this.partsEnd, `it lacks ${name}`);
    const { offset, sizeBytes } = part;
    return {
      size: () => sizeBytes,
      read: (target, start, length, position) =>
        position >= sizeBytes
          ? 0
          : this.file.read(target, start, Math.min(length, sizeBytes - position), offset + position),
    };
  }

  close(): void {
    this.file.close();
  }
}

/** Reads the whole file, and throws `Corruption` for any damage. The caller closes it. */
export function openVerified(fs: FileSystem, path: string, keys: Keys = {}): BackupReader {
  checkPath("The backup's file", path);
  let backup: BackupReader | undefined;
  try {
    backup = new BackupReader(fs, resolve(path), keys);
    runSteps(backup.verify(new SteppedIo(fs, { isAsync: false })));
    return backup;
  } catch (error) {
    backup?.close();
    throw storageError(`read ${path}`, error);
  }
}

export function verifyBackup(fs: FileSystem, path: string, keys: Keys = {}): BackupPoint & { sizeBytes: number } {
  const backup = openVerified(fs, path, keys);
  backup.close();
  return { ...backup.point, sizeBytes: backup.sizeBytes };
}
