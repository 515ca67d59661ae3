// Stores any number of documents, all or nothing, in bounded memory.

import { type ErrorCode, VarveError } from '#kv';
import { checkCollectionName } from '../catalog/names.js';
import type { Fields } from '../value/value.js';
import { hasIdType } from '../codec/id.js';
import type { Connection } from '../session/connection.js';
import type { Session } from '../session/session.js';
import type { CollectionWriter } from '../write/collection-writer.js';
import type { NewIndex } from './new-index.js';
import { type CommitToSuccessor, Successor } from './successor.js';

/** A document with its rough size, which decides where a commit ends, or a row that is known to be bad. */
export type LoadRow =
  | { readonly document: Fields; readonly sizeBytes: number; readonly error?: undefined }
  | { readonly error: VarveError };

export interface Load<Row extends LoadRow> {
  readonly rows: Iterable<Row>;
  /** Leaves out the stored documents. Indexes and the schema stay. It is refused if no row takes their place. */
  readonly drop?: boolean;
  /** A row replaces the document that has its `_id`. */
  readonly upsert?: boolean;
  /** To add, unless the collection has their like. */
  readonly indexes?: readonly NewIndex[];
  /** Called in the order of the rows. Return to go on without this one, or throw to cancel the load. */
  onRefused(row: Row, error: VarveError): void;
}

/** Up to here, rows join stored documents in one commit. Past it, the stored documents are copied to a successor. */
const IN_PLACE = { rows: 50_000, bytes: 16 * 1024 * 1024 };
const CHUNK_BYTES = 2 * 1024 * 1024;
/** A shared writer numbers a shape only at a commit. A short first one lets nearly every row leave out its names. */
const FIRST_CHUNK_ROWS = 32;

const ROW_FAULTS: readonly ErrorCode[] = [
  'InvalidDocumentId',
  'InvalidFieldValue',
  'MissingRequiredField',
  'UniqueConstraintViolation',
  'LimitExceeded',
];

/**
 * Returns how many rows it stored. Nobody sees any of them before the last commit, and a throw or a crash leaves the
 * collection as it was. It holds the commit lock throughout. Watchers are not told of rows that go to a successor.
 */
export function loadCollection<Row extends LoadRow>(
  { connection }: { readonly connection: Connection },
  name: string,
  load: Load<Row>,
): number {
  checkCollectionName(name);
  return connection.engine.exclusively(() => new Loader(connection, name, load).run());
}

class Loader<Row extends LoadRow> {
  readonly #connection: Connection;
  readonly #name: string;
  readonly #load: Load<Row>;
  readonly #source: Iterator<Row>;
  #storedRows = 0;

  constructor(connection: Connection, name: string, load: Load<Row>) {
    this.#connection = connection;
    this.#name = name;
    this.#load = load;
    this.#source = load.rows[Symbol.iterator]();
  }

  run(): number {
    const connection = this.#connection;
    const name = this.#name;
    const load = this.#load;
    try {
      const successor = new Successor(connection, name, load.indexes ?? []);
      const keepsDocuments = !load.drop && connection.view(name).count() > 0;
      const mayStay = keepsDocuments && !successor.addsIndexes;
      const { rows, isLast } = mayStay ? this.#take(IN_PLACE.rows, IN_PLACE.bytes) : this.#take(FIRST_CHUNK_ROWS);
      if (mayStay && isLast) connection.write((session) => this.#store(session, session.writer(name), rows));
      else successor.replace({ keepsDocuments }, (commit) => this.#fill(commit, rows));
      return this.#storedRows;
    } finally {
      this.#source.return?.();
    }
  }

  /** Empties `first`, so that its memory is free for the rest of the load. */
  #fill(commit: CommitToSuccessor, first: Row[]): void {
    const { buildChunkDocuments } = this.#connection.engine.settings.tuning;
    const commitRows = (rows: Row[]): void => commit((session, writer) => this.#store(session, writer, rows));
    while (first.length > 0) commitRows(first.splice(0, buildChunkDocuments));
    for (;;) {
      const { rows, isLast } = this.#take(buildChunkDocuments);
      if (rows.length > 0) commitRows(rows);
      if (isLast) break;
    }
    if (this.#load.drop && this.#storedRows === 0 && this.#connection.view(this.#name).count() > 0) {
      const problem = `There are no rows to replace the documents of '${this.#name}' with, so they stay`;
      throw new VarveError('InvalidArgument', `${problem}. To empty a collection, delete its documents.`);
    }
  }

  #take(maxRows: number, maxBytes: number = CHUNK_BYTES): { rows: Row[]; isLast: boolean } {
    const rows: Row[] = [];
    for (let bytes = 0; rows.length < maxRows && bytes < maxBytes;) {
      const next = this.#source.next();
      if (next.done) return { rows, isLast: true };
      rows.push(next.value);
      if (next.value.error === undefined) bytes += next.value.sizeBytes;
    }
    return { rows, isLast: false };
  }

  #store(session: Session, writer: CollectionWriter, rows: Row[]): void {
    for (const row of rows) {
      if (row.error !== undefined) {
        this.#load.onRefused(row, row.error);
        continue;
      }
      const { document } = row;
      const replacedId = this.#load.upsert && hasIdType(document._id) ? document._id : undefined;
      try {
        session.attempt(() => {
          const current = replacedId === undefined ? undefined : writer.find(replacedId);
          if (replacedId === undefined || current === undefined) writer.insert(document);
          else writer.replace(replacedId, current, document);
        });
        this.#storedRows++;
      } catch (error) {
        if (!(error instanceof VarveError) || !ROW_FAULTS.includes(error.code)) throw error;
        this.#load.onRefused(row, error);
      }
    }
  }
}
