import { inspect } from 'node:util';
import { type ValueSlice, VarveError, type Writer } from '#kv';
import { addToCount } from '../catalog/counts.js';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { Encoded } from '../codec/encoder.js';
import { readHeader } from '../codec/header.js';
import type { Envelope, Fields } from '../value/value.js';
import { type IndexWriter, IndexedFields } from '../index/index-writer.js';
import { OrderedIndexWriter, repeatedValue } from '../index/ordered/writer.js';
import { Validator } from '../schema/validator.js';
import { TextIndexWriter } from '../index/text/writer.js';
import type { Session } from '../session/session.js';
import { checkDocument, checkId } from './arguments.js';
import type { Change } from './watchers.js';

/** What is compiled once from a definition. */
interface Rules {
  readonly indexedFields: IndexedFields | undefined;
  readonly validator: Validator | undefined;
}

const compiledRules = new WeakMap<OpenCollection, Rules>();

function rulesOf(collection: OpenCollection): Rules {
  let rules = compiledRules.get(collection);
  if (rules === undefined) {
    const indexes = [...collection.indexes, ...collection.textIndexes];
    const { schema } = collection.definition;
    rules = {
      indexedFields: indexes.length === 0 ? undefined : new IndexedFields(collection.codec, indexes),
      validator: schema && new Validator(schema),
    };
    compiledRules.set(collection, rules);
  }
  return rules;
}

/**
 * The one write path: validates a document, stores it, and brings indexes, the count and watchers into step.
 * After a throw, the caller must roll back what was written.
 */
export class CollectionWriter {
  collection: OpenCollection;
  countChange = 0;
  private readonly session: Session;
  private readonly rules: Rules;
  private readonly indexWriters: IndexWriter[] = [];
  private nowMs: number;

  constructor(session: Session, collection: OpenCollection) {
    this.session = session;
    this.collection = collection;
    this.rules = rulesOf(collection);
    this.nowMs = session.connection.engine.now();
    for (const index of collection.indexes) this.indexWriters.push(new OrderedIndexWriter(session.tx, index));
    for (const index of collection.textIndexes) this.indexWriters.push(new TextIndexWriter(index, session.undoLog));
  }

  /** Starts another call's writes. The collection may have been renamed meanwhile. */
  resume(collection: OpenCollection): void {
    const { countChange } = this;
    this.session.undoLog.add(() => (this.countChange = countChange));
    this.collection = collection;
    this.nowMs = this.session.connection.engine.now();
  }

  insert(given: unknown): string {
    const document = checkDocument(given);
    const givenId = document._id;
    const id = givenId === undefined ? this.unusedId() : checkId(givenId);
    const stored = this.collection.codec.encode(document, 1, this.nowMs, this.nowMs);
    if (givenId !== undefined && this.has(id)) throw repeatedValue(['_id'], [id], 'Another document');
    this.put('insert', id, undefined, stored);
    this.countChange++;
    return id;
  }

  /** Inserts with the version and times of another database. Returns about how many bytes it added to the commit. */
  restore({ _id, _version, _createdAt, _updatedAt, data }: Envelope): number {
    if (this.has(_id)) throw repeatedValue(['_id'], [_id], 'Another document');
    const stored = this.collection.codec.encode(data, _version, _createdAt, _updatedAt);
    this.put('insert', _id, undefined, stored);
    this.countChange++;
    return _id.length + stored.valueEnd - stored.valueStart;
  }

  /** Stores what `revise` makes of the current bytes. The result holds until the next write. */
  update(id: string, expectedVersion: number | undefined, revise: (current: ValueSlice) => unknown): ValueSlice {
    const current = this.current(id, expectedVersion);
    const { _version, _createdAt, _updatedAt } = readHeader(current);
    const before = this.rules.indexedFields?.of(id, current);
    const document = checkDocument(revise(current));
    if (document._id !== undefined && document._id !== id) throw idChanged(id, document._id);
    const stored = this.collection.codec.encode(document, _version + 1, _createdAt, Math.max(this.nowMs, _updatedAt));
    this.put('update', id, before, stored);
    return stored;
  }

  delete(id: string, expectedVersion?: number): void {
    const current = this.current(id, expectedVersion);
    const before = this.rules.indexedFields?.of(id, current);
    this.record('delete', id, current);
    const { keyBytes, keyLength } = this.collection.key(id)!;
    this.session.tx.deleteSlice(keyBytes, keyLength);
    for (const writer of this.indexWriters) writer.change(id, before, undefined);
    this.countChange--;
  }

  has(id: string): boolean {
    return this.collection.peek(this.session.tx, id) !== undefined;
  }

  textWriter(indexId: number): IndexWriter | undefined {
    const { indexes, textIndexes } = this.collection;
    const position = textIndexes.findIndex(({ id }) => id === indexId);
    return position < 0 ? undefined : this.indexWriters[indexes.length + position];
  }

  /** For the commit hook. */
  store(latest: Writer): void {
    if (this.countChange !== 0) addToCount(latest, this.collection, this.countChange);
    for (const writer of this.indexWriters) writer.store(latest);
  }

  private put(operation: Change['operation'], id: string, before: Fields | undefined, stored: Encoded): void {
    const { collection, rules } = this;
    rules.validator?.check(collection.codec.decode(id, stored));
    const after = rules.indexedFields?.ofEncoded(id, stored);
    for (const writer of this.indexWriters) writer.change(id, before, after);
    const { keyBytes, keyLength } = collection.key(id)!;
    this.session.tx.putSlice(keyBytes, keyLength, stored.valueBytes, stored.valueStart, stored.valueEnd);
    this.record(operation, id, stored);
  }

  private current(id: string, expected: number | undefined): ValueSlice {
    const current = this.collection.peek(this.session.tx, id);
    if (current === undefined) throw documentNotFound(this.collection.name, id);
    if (expected === undefined) return current;
    const actual = readHeader(current)._version;
    if (actual === expected) return current;
    throw new VarveError(
      'VersionMismatch',
      `The document '${id}' is at version ${actual}, not ${expected}. Read it again, then retry.`,
      { expected, actual },
    );
  }

  private unusedId(): string {
    for (;;) {
      const id = this.session.connection.ids.next(this.nowMs);
      if (!this.has(id)) return id;
    }
  }

  private record(operation: Change['operation'], id: string, { valueBytes, valueStart, valueEnd }: ValueSlice): void {
    const { session, collection } = this;
    if (!session.watchers.has(collection.name)) return;
    const copy = Buffer.from(valueBytes.subarray(valueStart, valueEnd));
    const stored = { valueBytes: copy, valueStart: 0, valueEnd: copy.length };
    session.changes.push({ operation, collection, id, stored });
  }
}

export function idChanged(id: string, newId: unknown): VarveError {
  const message = `The _id '${id}' cannot become ${inspect(newId)}. Insert a new document and delete this one.`;
  return new VarveError('InvalidDocumentId', message);
}

export function documentNotFound(collectionName: string, id: string): VarveError {
  return new VarveError('DocumentNotFound', `The collection '${collectionName}' has no document '${id}'.`);
}
