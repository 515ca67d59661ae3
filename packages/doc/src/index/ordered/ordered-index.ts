import type { Reader, Writer } from '#kv';
import type { DocumentId } from '../../codec/id.js';
import { MULTIKEY_FIELDS, keySpace } from '../../codec/keys.js';
import type { Steps } from '../../value/path.js';
import type { Fields } from '../../value/value.js';
import type {
  BuildSource,
  Index,
  IndexBuilder,
  IndexDefinition,
  IndexInfo,
  IndexKind,
  IndexWriteContext,
  IndexWriter,
} from '../contract.js';
import { type StoredPaths, fieldsOf, pathsOf } from '../stored-paths.js';
import { OrderedIndexBuilder } from './builder.js';
import { NullSurvey } from './null-survey.js';
import { hasNumericStep, hasUnindexedValues } from './numeric-names.js';
import { verifyEntries } from './verify.js';
import { OrderedIndexWriter } from './writer.js';
import { ignoringCase } from '../../filter/ignore-case.js';
import { parseFilter } from '../../filter/parse.js';
import { documentPredicate } from '../../filter/predicate.js';
import type { FilterNode } from '../../filter/tree.js';
import { foldCase } from '../../value/fold-case.js';
import { type StoredFilter, conditionsOf, fromStoredFilter } from './stored-filter.js';

export interface OrderedIndexDefinition extends IndexDefinition, StoredPaths {
  readonly unique: boolean;
  /** The numbers of the fields that descend. */
  readonly descending?: readonly number[];
  readonly filter?: StoredFilter;
  readonly ignoreCase?: true;
  readonly expireAfterSeconds?: number;
}

export const ORDERED_INDEX: IndexKind<OrderedIndexDefinition> = {
  listName: 'indexes',
  properties: [
    'id',
    'name',
    'fields',
    'escapedPaths',
    'envelopePaths',
    'unique',
    'descending',
    'filter',
    'ignoreCase',
    'expireAfterSeconds',
  ],
  open: (definition) => new OrderedIndex(definition),
};

/** Keys that sort as the values of its fields do. See docs/format-indexes.md. */
export class OrderedIndex implements Index {
  readonly kind: IndexKind = ORDERED_INDEX;
  readonly definition: OrderedIndexDefinition;
  readonly id: number;
  readonly name: string;
  /** The paths are spelt as a filter writes them. */
  readonly fields: readonly string[];
  readonly keyPaths: readonly Steps[];
  /** Those of the fields, and of the filter. */
  readonly paths: readonly Steps[];
  /** The name of each field that is not nested. */
  readonly topLevelNames: readonly (string | undefined)[];
  readonly numericPaths: readonly Steps[];
  readonly unique: boolean;
  readonly ignoresCase: boolean;
  /** It holds only the documents that match. */
  readonly filter: FilterNode | undefined;
  readonly #matches: ((document: Fields) => boolean) | undefined;
  readonly #signs: readonly (1 | -1)[];
  readonly prefix: Buffer;
  readonly end: Buffer;
  /**
   * Bit i is set if field i may be multikey: its entries do not mirror its values one to one, because its path met an
   * array or a value was truncated. A writer sets bits at once, and its commit adds them to the stored ones. None is
   * ever cleared, since one too many only costs the planner a shortcut.
   */
  multikeyFields = 0;
  #storedMultikeyFields = 0;
  /** A filter on one of `numericPaths` may match a value that has no entry. It is set and stored as the bits are. */
  missesValues = false;
  #storedMissesValues = false;
  /** This handle has looked for such values in the documents, which release 0.1.0 writes without a mark. */
  isSurveyed = false;
  readonly nullSurvey: NullSurvey;

  constructor(definition: OrderedIndexDefinition) {
    this.definition = definition;
    ({ id: this.id, name: this.name, unique: this.unique } = definition);
    this.fields = fieldsOf(definition);
    this.keyPaths = this.paths = pathsOf(definition);
    this.topLevelNames = this.keyPaths.map((steps) => (steps.length === 1 ? steps[0] : undefined));
    this.numericPaths = this.keyPaths.filter(hasNumericStep);
    this.nullSurvey = new NullSurvey(this.keyPaths);
    this.ignoresCase = definition.ignoreCase === true;
    const descends = this.fields.map((_, i) => definition.descending?.includes(i) === true);
    this.#signs = descends.map((isDescending) => (isDescending === descends.at(-1) ? 1 : -1));
    if (definition.filter !== undefined) {
      const filter = parseFilter(fromStoredFilter(definition.filter));
      this.filter = this.ignoresCase ? ignoringCase(filter) : filter;
      this.#matches = documentPredicate(this.filter);
      this.paths = [...this.keyPaths, ...conditionsOf(filter).map(({ steps }) => steps)];
    }
    ({ prefix: this.prefix, end: this.end } = keySpace(this.id));
  }

  describe(): IndexInfo {
    const { name, fields, unique, descending, filter, ignoreCase, expireAfterSeconds } = this.definition;
    return {
      name,
      fields: [...fields],
      unique,
      type: fields.length > 1 ? 'compound' : 'single',
      ...(descending && { directions: fields.map((_, i) => (descending.includes(i) ? 'desc' : 'asc')) }),
      ...(filter !== undefined && { filter: fromStoredFilter(filter) }),
      ...(ignoreCase && { ignoreCase }),
      ...(expireAfterSeconds !== undefined && { expireAfterSeconds }),
    };
  }

  /**
   * -1 if the keys fall as the field's values rise. The last field always ascends, as do the ids after it: an index is
   * read both ways, so only the differences between its directions count.
   */
  signOf(fieldNumber: number): 1 | -1 {
    return fieldNumber < this.#signs.length ? this.#signs[fieldNumber] : 1;
  }

  /** What a document's entries are made from. Undefined if it has none. */
  keyed(document: Fields | undefined): Fields | undefined {
    if (document === undefined || this.#matches?.(document) === false) return undefined;
    return this.ignoresCase ? foldCase(document) : document;
  }

  writer(context: IndexWriteContext): IndexWriter {
    return new OrderedIndexWriter(context, this);
  }

  builder(source: BuildSource): IndexBuilder {
    return new OrderedIndexBuilder(this, source);
  }

  verify(reader: Reader, documents: Iterable<readonly [DocumentId, Fields]>): Iterable<string | void> {
    return verifyEntries(reader, this, documents);
  }

  load(reader: Reader): void {
    const bytes = reader.get(MULTIKEY_FIELDS.key(this.id));
    if (bytes?.[4] === 1) this.missesValues = this.#storedMissesValues = true;
    const stored = bytes?.readUInt32BE() ?? 0;
    this.#storedMultikeyFields |= stored;
    this.multikeyFields |= stored;
  }

  /** Adds new bits to the commit that `latest` is making. */
  storeMultikeyFields(latest: Writer): void {
    if (this.#isStored()) return;
    this.load(latest);
    if (this.#isStored()) return;
    const bytes = this.missesValues ? Buffer.of(0, 0, 0, 0, 1) : Buffer.alloc(4);
    bytes.writeUInt32BE(this.multikeyFields);
    latest.put(MULTIKEY_FIELDS.key(this.id), bytes);
  }

  /** Call it for each document that enters or leaves the index. An older snapshot may still see one that leaves. */
  survey(document: Fields | undefined): void {
    if (document !== undefined) this.missesValues ||= hasUnindexedValues(document, this.numericPaths);
  }

  #isStored(): boolean {
    return this.multikeyFields === this.#storedMultikeyFields && this.missesValues === this.#storedMissesValues;
  }
}
