import { ENVELOPE_BYTES, isEncryptedEnvelope, openEnvelope, sealEnvelope } from '../bytes/envelope.js';
import type { Keyring } from '../encryption/keyring.js';
import type { RecordCipher } from '../encryption/record-cipher.js';
import { corruption, forgery } from '../errors.js';
import { ENCRYPTED_VERSION } from '../format.js';
import { logPath } from '../fs/file-names.js';
import type { File, FileId, FileSystem } from '../fs/file-system.js';
import { openIfPresent, readAt, writeFully } from '../fs/io.js';
import type { Settings } from '../options.js';

const LOG_MAGIC = 'VARVELOG';
const NUMBER_AT = 16;
const SEQUENCE_AT = 24;
const SALT_AT = 32;
const BODY_BYTES = 36;
export const LOG_HEADER_BYTES: number = ENVELOPE_BYTES + BODY_BYTES;

/** An open log, and how far this handle has read or written it. */
export interface LogFile {
  file: File;
  /** It describes `file`, and is set once somebody has asked. */
  id: FileId | undefined;
  readonly path: string;
  readonly databaseId: string;
  readonly number: number;
  /** Random, so that neither a stored value nor another log's stale bytes can pass for a record. */
  readonly salt: number;
  /** Undefined if the database is plain. */
  readonly cipher: RecordCipher | undefined;
  /** Where the next record goes. */
  endBytes: number;
  /** Where the record before that starts, or 0. */
  lastRecordAt: number;
  /** The sequence number of the last operation before `endBytes`. */
  sequence: number;
  /** How much is known to be durable. */
  syncedBytes: number;
  /** How far this handle has filled the file with zeros. */
  allocatedBytes: number;
}

export function encodeLogHeader(
  { random, keyring }: Pick<Settings, 'random' | 'keyring'>,
  databaseId: string,
  number: number,
  sequence: number,
): Buffer {
  const body = Buffer.alloc(BODY_BYTES);
  body.write(databaseId, 'hex');
  body.writeDoubleLE(number, NUMBER_AT);
  body.writeDoubleLE(sequence, SEQUENCE_AT);
  body.writeUInt32LE(Math.floor(random() * 2 ** 32), SALT_AT);
  return sealEnvelope(LOG_MAGIC, body, keyring && ENCRYPTED_VERSION);
}

/** Creates an empty log whose first operation will follow `sequence`, durably. */
export function createLog(
  { fs, directory, random, keyring }: Pick<Settings, 'fs' | 'directory' | 'random' | 'keyring'>,
  databaseId: string,
  number: number,
  sequence: number,
): LogFile {
  const header = encodeLogHeader({ random, keyring }, databaseId, number, sequence);
  const path = logPath(directory, number);
  const file = fs.open(path, 'create');
  try {
    writeFully(file, header, LOG_HEADER_BYTES, 0);
    // Without these, a crash could leave the previous log, or the manifest, pointing at a torn or missing file.
    file.sync('log-header');
    fs.syncDirectory(directory, 'log-directory');
  } catch (error) {
    file.close();
    throw error;
  }
  return describe(file, path, header.subarray(ENVELOPE_BYTES), keyring);
}

/** Opens a log at its first record. Undefined if there is no such file. */
export function openLog(
  fs: FileSystem,
  path: string,
  mode: 'read' | 'write',
  keyring: Keyring | undefined,
): LogFile | undefined {
  const file = openIfPresent(fs, path, mode);
  if (!file) return undefined;
  try {
    const header = readAt(file, 0, LOG_HEADER_BYTES);
    const body = openEnvelope(LOG_MAGIC, header, path, 0);
    if (body.length < BODY_BYTES) throw corruption(path, 0, 'its header is cut short');
    if (isEncryptedEnvelope(header) !== (keyring !== undefined)) throw forgery(path, 0, 'it');
    return describe(file, path, body, keyring);
  } catch (error) {
    file.close();
    throw error;
  }
}

function describe(file: File, path: string, body: Buffer, keyring: Keyring | undefined): LogFile {
  return {
    file,
    id: undefined,
    path,
    databaseId: body.toString('hex', 0, NUMBER_AT),
    number: body.readDoubleLE(NUMBER_AT),
    salt: body.readInt32LE(SALT_AT),
    cipher: keyring?.recordCipher(body),
    endBytes: LOG_HEADER_BYTES,
    lastRecordAt: 0,
    sequence: body.readDoubleLE(SEQUENCE_AT),
    syncedBytes: LOG_HEADER_BYTES,
    allocatedBytes: LOG_HEADER_BYTES,
  };
}
