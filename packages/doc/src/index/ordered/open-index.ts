import type { Reader, Writer } from '#kv';
import type { IndexDefinition } from '../../catalog/definition.js';
import { ARRAY_FIELDS, type KeySpace, keySpace } from '../../codec/keys.js';

export const MAX_INDEX_FIELDS = 31;

/** An index as reads and writes use it. A handle has one such object for each index. */
export class OpenIndex implements IndexDefinition, KeySpace {
  readonly id: number;
  readonly name: string;
  readonly fields: readonly string[];
  /** The steps of each field. */
  readonly paths: readonly string[][];
  readonly unique: boolean;
  readonly prefix: Buffer;
  readonly end: Buffer;
  /**
   * Bit i is set if the path of field i may have met an array, or a value that was cut. A writer sets bits at once,
   * and its commit adds them to the stored ones. None is ever cleared: one too many only
   * costs the planner a shortcut.
   */
  arrayFields = 0;
  private storedArrayFields = 0;

  constructor({ id, name, fields, unique }: IndexDefinition) {
    this.id = id;
    this.name = name;
    this.fields = fields;
    this.paths = fields.map((field) => field.split('.'));
    this.unique = unique;
    ({ prefix: this.prefix, end: this.end } = keySpace(id));
  }

  /** Learns the bits that `reader` has committed. */
  load(reader: Reader): void {
    const stored = readArrayFields(reader, this.id);
    this.storedArrayFields |= stored;
    this.arrayFields |= stored;
  }

  /** Adds new bits to the commit that `latest` is making. */
  store(latest: Writer): void {
    if (this.arrayFields === this.storedArrayFields) return;
    this.load(latest);
    if (this.arrayFields === this.storedArrayFields) return;
    const bytes = Buffer.alloc(4);
    bytes.writeUInt32BE(this.arrayFields);
    latest.put(ARRAY_FIELDS.key(this.id), bytes);
  }
}

export function readArrayFields(reader: Reader, indexId: number): number {
  return reader.get(ARRAY_FIELDS.key(indexId))?.readUInt32BE() ?? 0;
}
