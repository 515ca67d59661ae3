import { corruption } from '../errors.js';
import { ENCRYPTED_VERSION, FORMAT_VERSION, checkFormatVersion } from '../format.js';
import { checksum } from './checksum.js';
import { Region } from './region.js';

// The frame of the manifest, a log's header and a table's footer: magic, checksum, format version, body.
// No later format may change it, so that any release can tell a newer file from a damaged one.
const CHECKSUM_AT = 8;
const VERSION_AT = 12;
export const ENVELOPE_BYTES = 16;

/** `magic` is eight ASCII characters. */
export function sealEnvelope(magic: string, body: Uint8Array, version: number = FORMAT_VERSION): Buffer {
  const sealed = Buffer.alloc(ENVELOPE_BYTES + body.length);
  sealed.write(magic, 'latin1');
  sealed.writeUInt32LE(version, VERSION_AT);
  sealed.set(body, ENVELOPE_BYTES);
  sealed.writeUInt32LE(checksum(new Region(sealed), VERSION_AT, sealed.length), CHECKSUM_AT);
  return sealed;
}

/** Checks the frame that was read from `path` at `offset`, and borrows its body. */
export function openEnvelope(
  magic: string,
  sealed: Buffer,
  path: string,
  offset: number,
  newestVersion: number = FORMAT_VERSION,
): Buffer {
  if (sealed.length < ENVELOPE_BYTES) throw corruption(path, offset + sealed.length, 'the file is cut short');
  if (sealed.toString('latin1', 0, CHECKSUM_AT) !== magic) throw corruption(path, offset, 'its signature is wrong');
  if (sealed.readUInt32LE(CHECKSUM_AT) !== checksum(new Region(sealed), VERSION_AT, sealed.length)) {
    throw corruption(path, offset, 'a checksum does not match');
  }
  checkFormatVersion(sealed.readUInt32LE(VERSION_AT), path, newestVersion);
  return sealed.subarray(ENVELOPE_BYTES);
}

/** It reads only the version, which means little until `openEnvelope` has passed. */
export function isEncryptedEnvelope(sealed: Buffer): boolean {
  return sealed.length >= ENVELOPE_BYTES && sealed.readUInt32LE(VERSION_AT) === ENCRYPTED_VERSION;
}
