// Reads a file of BSON documents, as mongodump writes it. Each value becomes what its Extended JSON would.

import { BSONValue, type Binary, type DBRef, EJSON, type Long, type ObjectId, deserialize } from 'bson';
import type { Value } from '#doc';
import { messageOf } from '#kv';
import { type Unwrapping, unwrap } from '../extended-json/extended-json.js';
import { type Notify, refusal } from '../input/advice.js';
import type { InputFile } from '../input/input-file.js';
import { type NonFiniteOptions, nonFiniteRule } from '../input/non-finite.js';
import { type BadRow, type Row, type Source, badRow, readRow } from '../input/rows.js';
import { MAX_DEPTH, tooDeep } from '../limits.js';
import { MAX_BSON_BYTES, MIN_BSON_BYTES } from '../input/signatures.js';

const WINDOW_BYTES = 256 * 1024;

export function openBson(file: InputFile, options: NonFiniteOptions, notify: Notify): Source {
  return {
    rows: bsonRows(file, nonFiniteRule(options, notify)),
    unit: 'Document',
    decisions: () => ({ format: 'BSON' }),
  };
}

function* bsonRows(file: InputFile, onNonFinite: Converter['onNonFinite']): Generator<Row | BadRow> {
  let window: Buffer = Buffer.alloc(0);
  for (let position = 0, count = 1; position < file.sizeBytes; count++) {
    if (window.length < MIN_BSON_BYTES) window = file.read(position, WINDOW_BYTES);
    const length = window.length < MIN_BSON_BYTES ? 0 : window.readInt32LE();
    if (length < MIN_BSON_BYTES || length > MAX_BSON_BYTES || position + length > file.sizeBytes) {
      const problem = length > MAX_BSON_BYTES ? 'has a length past the limit of 16 MiB' : 'is damaged or cut short';
      yield badRow(count, `At byte ${position}, the document ${problem}, so the rest of the file cannot be read.`);
      return;
    }
    if (window.length < length) window = file.read(position, Math.max(length, WINDOW_BYTES));
    const bytes = window.subarray(0, length);
    window = window.subarray(length);
    position += length;
    file.onProgress(position, file.sizeBytes);
    yield readRow(count, length, () => new Converter(bytes, onNonFinite).document());
  }
}

class Converter implements Unwrapping {
  readonly #bytes: Buffer;
  readonly onNonFinite: (spelling: string) => Value;

  constructor(bytes: Buffer, onNonFinite: (spelling: string) => Value) {
    this.#bytes = bytes;
    this.onNonFinite = onNonFinite;
  }

  document(): Value {
    let parsed;
    try {
      parsed = deserialize(this.#bytes, { bsonRegExp: true, promoteLongs: false });
    } catch (error) {
      const isTooDeep = error instanceof RangeError && !('code' in error);
      throw isTooDeep ? tooDeep() : refusal(`It is not valid BSON: ${messageOf(error)}.`);
    }
    return this.#convert(parsed, 0);
  }

  /** Changes objects and arrays in place. */
  #convert(value: unknown, depth: number): Value {
    if (typeof value === 'number') return Number.isFinite(value) ? value : this.onNonFinite(String(value));
    if (typeof value !== 'object' || value === null || value instanceof Date) return (value ?? null) as Value;
    if (depth > MAX_DEPTH) throw tooDeep();
    if (value instanceof BSONValue) return this.#convertTyped(value, depth);
    const fields = value as Record<string, unknown>;
    for (const key of Object.keys(fields)) fields[key] = this.#convert(fields[key], depth + 1);
    return fields as Value;
  }

  #convertTyped(value: BSONValue, depth: number): Value {
    switch (value._bsontype) {
      case 'ObjectId':
        return (value as ObjectId).toHexString();
      case 'Long': {
        const digits = (value as Long).toString();
        return Number.isSafeInteger(Number(digits)) ? Number(digits) : digits;
      }
      case 'Binary': {
        const binary = value as Binary;
        return binary.sub_type === 4 && binary.length() === 16
          ? binary.toUUID().toHexString()
          : new Uint8Array(binary.value());
      }
      case 'DBRef':
        return this.#convert(this.#fieldsOf(value as DBRef), depth);
      default:
        return unwrap(EJSON.serialize(value, { relaxed: false }) as Value, this, depth);
    }
  }

  /** The library splits a reference to `fs.files` into a database and a collection. The bytes tell if it did. */
  #fieldsOf({ collection, oid, db, fields }: DBRef): object {
    const joined = `${db}.${collection}`;
    if (db !== undefined && this.#bytes.includes(`\0${joined}\0`)) return { $ref: joined, $id: oid, ...fields };
    return { $ref: collection, $id: oid, ...(db !== undefined && { $db: db }), ...fields };
  }
}
