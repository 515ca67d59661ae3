// Binary values and UUIDs, which bson reads and writes. Its `EJSON` cannot take the rest: see docs/import-export.md.

import type { Value } from '#doc';
import { load } from '#kv';

type Bson = typeof import('bson');

const UUID_TEXT = /^[\da-f]{8}(?:-?[\da-f]{4}){3}-?[\da-f]{12}$/i;
const UUID_BYTES = 16;

let loaded: Bson | undefined;

/** Loading takes longer than most queries, and most files have no binary value. */
function bson(): Bson {
  return (loaded ??= load('bson') as Bson);
}

/** Gives undefined for an operand of the wrong form. */
export function readUuid(operand: Value): string | undefined {
  if (typeof operand !== 'string' || !UUID_TEXT.test(operand)) return undefined;
  return bson().UUID.createFromHexString(operand.replaceAll('-', '')).toHexString();
}

/** Gives undefined for an operand of the wrong form. */
export function readBinary(operand: Value): Value | undefined {
  const { base64, subType } = (operand ?? {}) as Record<string, Value>;
  if (typeof base64 !== 'string' || typeof subType !== 'string') return undefined;
  const { Binary } = bson();
  const binary = Binary.createFromBase64(base64, Number.parseInt(subType, 16));
  // The decoder passes over whatever is not base64.
  if (binary.toString('base64') !== base64.padEnd(Math.ceil(base64.length / 4) * 4, '=')) return undefined;
  const isUuid = binary.sub_type === Binary.SUBTYPE_UUID && binary.length() === UUID_BYTES;
  return isUuid ? binary.toUUID().toHexString() : new Uint8Array(binary.value());
}

export function stringifyBinary(bytes: Uint8Array): string {
  const { Binary, EJSON } = bson();
  return EJSON.stringify(new Binary(bytes));
}
