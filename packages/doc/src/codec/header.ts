import { type ValueSlice, afterVarint, varintAt, writeVarint } from '#kv';
import type { Envelope } from '../value/value.js';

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
  const _version = varintAt(valueBytes, valueStart);
  const at = afterVarint(valueBytes, valueStart);
  const _createdAt = valueBytes.readUIntBE(at, TIME_BYTES);
  const ageMs = _version === 1 ? 0 : varintAt(valueBytes, at + TIME_BYTES);
  return { _version, _createdAt, _updatedAt: _createdAt + ageMs };
}

/** Where the document starts, given where its header does. */
export function skipHeader(bytes: Buffer, at: number): number {
  return bytes[at] === 1 ? at + 1 + TIME_BYTES : afterVarint(bytes, afterVarint(bytes, at) + TIME_BYTES);
}
