import type { ValueSlice } from '../../../kv/src/index.js';
import type { Envelope } from './value.js';

export type Header = Pick<Envelope, '_version' | '_createdAt' | '_updatedAt'>;

const TIME_BYTES = 6;
export const MAX_HEADER_BYTES = 8 + TIME_BYTES + 8;

/** Writes at the start of `bytes` and returns the position after it. */
export function writeHeader(bytes: Buffer, version: number, createdAt: number, updatedAt: number): number {
  const at = writeVarint(bytes, 0, version);
  const high = Math.floor(createdAt / 0x1000000);
  const low = createdAt - high * 0x1000000;
  for (let i = 0; i < 3; i++) {
    bytes[at + i] = high >> (16 - 8 * i);
    bytes[at + 3 + i] = low >> (16 - 8 * i);
  }
  return version === 1 ? at + TIME_BYTES : writeVarint(bytes, at + TIME_BYTES, updatedAt - createdAt);
}

export function readHeader({ valueBytes, valueStart }: ValueSlice): Header {
  const _version = readVarint(valueBytes, valueStart);
  const at = skipVarint(valueBytes, valueStart);
  const _createdAt = valueBytes.readUIntBE(at, TIME_BYTES);
  const ageMs = _version === 1 ? 0 : readVarint(valueBytes, at + TIME_BYTES);
  return { _version, _createdAt, _updatedAt: _createdAt + ageMs };
}

/** Where the document starts, given where its header does. */
export function skipHeader(bytes: Buffer, at: number): number {
  return bytes[at] === 1 ? at + 1 + TIME_BYTES : skipVarint(bytes, skipVarint(bytes, at) + TIME_BYTES);
}

function writeVarint(bytes: Buffer, at: number, value: number): number {
  for (; value > 0x7f; value = Math.floor(value / 128)) bytes[at++] = (value & 0x7f) | 0x80;
  bytes[at] = value;
  return at + 1;
}

function readVarint(bytes: Buffer, start: number): number {
  let value = 0;
  for (let at = skipVarint(bytes, start) - 1; at >= start; at--) value = value * 128 + (bytes[at] & 0x7f);
  return value;
}

function skipVarint(bytes: Buffer, at: number): number {
  while (bytes[at] > 0x7f) at++;
  return at + 1;
}
