// An update logs its older document as the difference from the newer, since most of their bytes are the same.
import type { ByteReader, ByteWriter, ValueSlice } from '#kv';
import { skipHeader } from '../codec/header.js';

/** Begins with the older header, behind its length. */
export function addDifference(body: ByteWriter, before: ValueSlice, after: ValueSlice): void {
  const { valueBytes: older, valueEnd: olderEnd } = before;
  const { valueBytes: newer, valueEnd: newerEnd } = after;
  const olderStart = skipHeader(older, before.valueStart);
  const newerStart = skipHeader(newer, after.valueStart);
  const shorter = Math.min(olderEnd - olderStart, newerEnd - newerStart);
  let leading = 0;
  while (leading < shorter && older[olderStart + leading] === newer[newerStart + leading]) leading++;
  let trailing = 0;
  while (leading + trailing < shorter && older[olderEnd - 1 - trailing] === newer[newerEnd - 1 - trailing]) trailing++;
  addStretch(body, older, before.valueStart, olderStart);
  body.varint(leading);
  body.varint(trailing);
  addStretch(body, older, olderStart + leading, olderEnd - trailing);
}

/** Reads what follows the older header, and gives the whole older document. Undefined if that does not fit `after`. */
export function readDifference(body: ByteReader, header: ValueSlice, after: ValueSlice): ValueSlice | undefined {
  const { valueBytes: newer, valueEnd: newerEnd } = after;
  const newerStart = skipHeader(newer, after.valueStart);
  const leading = body.varint();
  const trailing = body.varint();
  if (leading + trailing > newerEnd - newerStart) return undefined;
  const older = Buffer.concat([
    header.valueBytes.subarray(header.valueStart, header.valueEnd),
    newer.subarray(newerStart, newerStart + leading),
    body.bytes.subarray(body.skip(body.varint()), body.position),
    newer.subarray(newerEnd - trailing, newerEnd),
  ]);
  return { valueBytes: older, valueStart: 0, valueEnd: older.length };
}

/** The length as a varint, then the bytes. */
export function addStretch(body: ByteWriter, bytes: Uint8Array, start: number, end: number): void {
  body.varint(end - start);
  body.append(bytes, start, end - start);
}
