import type { Reader, Writer } from '#kv';
import type { DocumentId } from '../../codec/id.js';
import { MULTIKEY_FIELDS, keySpace } from '../../codec/keys.js';
import type { Steps } from '../../value/path.js';
import type { Fields } from '../../value/value.js';
import type {
  Index,
  IndexBuildContext,
  IndexBuilder,
  IndexDefinition,
  IndexInfo,
  IndexKind,
  IndexWriteContext,
  IndexWriter,
} from '../contract.js';
import { OrderedIndexBuilder } from './builder.js';
import { verifyEntries } from './verify.js';
import { OrderedIndexWriter } from './writer.js';

export interface OrderedIndexDefinition extends IndexDefinition {
  readonly unique: boolean;
}

export const ORDERED_INDEX: IndexKind<OrderedIndexDefinition> = {
  listName: 'indexes',
  properties: ['id', 'name', 'fields', 'unique'],
  open: (definition) => new OrderedIndex(definition),
};

/** Keys that sort as the values of its fields do. See docs/format-indexes.md. */
export class OrderedIndex implements Index, OrderedIndexDefinition {
  readonly kind: IndexKind = ORDERED_INDEX;
  readonly definition: OrderedIndexDefinition;
  readonly id: number;
  readonly name: string;
  readonly fields: readonly string[];
  readonly paths: readonly Steps[];
  readonly unique: boolean;
  readonly prefix: Buffer;
  readonly end: Buffer;
  /**
   * Bit i is set if field i may be multikey: its entries do not mirror its values one to one, because its path met an
   * array or a value was truncated. A writer sets bits at once, and its commit adds them to the stored ones. None is
   * ever cleared, since one too many only costs the planner a shortcut.
   */
  multikeyFields = 0;
  #storedMultikeyFields = 0;

  constructor(definition: OrderedIndexDefinition) {
    this.definition = definition;
    ({ id: this.id, name: this.name, fields: this.fields, unique: this.unique } = definition);
    this.paths = this.fields.map((field) => field.split('.'));
    ({ prefix: this.prefix, end: this.end } = keySpace(this.id));
  }

  describe(): IndexInfo {
    const { name, fields, unique } = this;
    return { name, fields: [...fields], unique, type: fields.length > 1 ? 'compound' : 'single' };
  }

  writer({ tx }: IndexWriteContext): IndexWriter {
    return new OrderedIndexWriter(tx, this);
  }

  builder(context: IndexBuildContext): IndexBuilder {
    return new OrderedIndexBuilder(this, context);
  }

  verify(reader: Reader, documents: Iterable<readonly [DocumentId, Fields]>): Iterable<string> {
    return verifyEntries(reader, this, documents);
  }

  load(reader: Reader): void {
    const stored = reader.get(MULTIKEY_FIELDS.key(this.id))?.readUInt32BE() ?? 0;
    this.#storedMultikeyFields |= stored;
    this.multikeyFields |= stored;
  }

  /** Adds new bits to the commit that `latest` is making. */
  storeMultikeyFields(latest: Writer): void {
    if (this.multikeyFields === this.#storedMultikeyFields) return;
    this.load(latest);
    if (this.multikeyFields === this.#storedMultikeyFields) return;
    const bytes = Buffer.alloc(4);
    bytes.writeUInt32BE(this.multikeyFields);
    latest.put(MULTIKEY_FIELDS.key(this.id), bytes);
  }
}
