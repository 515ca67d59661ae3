import { ENVELOPE_BYTES, openEnvelope, sealEnvelope } from '../bytes/envelope.js';

const TABLE_MAGIC = 'VARVETBL';
const BODY_BYTES = 20;
export const FOOTER_BYTES: number = ENVELOPE_BYTES + BODY_BYTES;

export interface Footer {
  filterOffset: number;
  indexOffset: number;
  /** Folded from the checksums of all blocks. */
  digest: number;
}

export function encodeFooter({ filterOffset, indexOffset, digest }: Footer, version?: number): Buffer {
  const body = Buffer.alloc(BODY_BYTES);
  body.writeDoubleLE(filterOffset, 0);
  body.writeDoubleLE(indexOffset, 8);
  body.writeUInt32LE(digest, 16);
  return sealEnvelope(TABLE_MAGIC, body, version);
}

export function decodeFooter(encoded: Buffer, path: string, offset: number): Footer {
  const body = openEnvelope(TABLE_MAGIC, encoded, path, offset);
  return { filterOffset: body.readDoubleLE(0), indexOffset: body.readDoubleLE(8), digest: body.readUInt32LE(16) };
}
