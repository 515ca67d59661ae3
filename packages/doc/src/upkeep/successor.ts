import { isDeepStrictEqual } from 'node:util';
import { VarveError, invariant } from '#kv';
import { type CollectionDefinition, emptyDefinition, spaceIdsOf, withIndexes } from '../catalog/definition.js';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { IndexDeclaration } from '../index/contract.js';
import type { OrderedIndexDefinition } from '../index/ordered/ordered-index.js';
import { storedSchemaOf } from '../schema/json-schema.js';
import type { Connection } from '../session/connection.js';
import type { Session } from '../session/session.js';
import type { CollectionWriter } from '../write/collection-writer.js';
import { envelopesOf } from './copy.js';
import { type NewIndex, declarationOfNew } from './new-index.js';
import { markFinished, markUnfinished, withSweeping } from './unfinished.js';
import { inCreationOrder } from '../catalog/creation-order.js';
import { reclaimAll } from './reclaim.js';
import { handOverLog, logDeletions } from '../changes/hand-over.js';

/** The properties of every kind of index. */
type Definition = Partial<OrderedIndexDefinition> & { readonly settings?: unknown };

/** Runs `action` in one commit, with the writer of the successor's documents. */
export type CommitToSuccessor = (action: (session: Session, writer: CollectionWriter) => void) => void;

const COPY_CHUNK_BYTES = 2 * 1024 * 1024;
/** No collection can have this name, so nobody watches it. */
const NAMELESS = '';

/**
 * What will take a collection's place. It is filled in many commits, in key spaces that the catalog names only in the
 * last. The caller holds the commit lock throughout.
 */
export class Successor {
  readonly #connection: Connection;
  readonly #name: string;
  readonly #original: OpenCollection | undefined;
  readonly #newIndexes: IndexDeclaration[];

  /** Throws `IndexExists` if one of `indexes` has the name of a different index. */
  constructor(connection: Connection, name: string, indexes: readonly NewIndex[]) {
    this.#connection = connection;
    this.#name = name;
    this.#original = connection.view(name).collection;
    this.#newIndexes = indexes.map(declarationOfNew).filter((index) => this.#lacks(index));
  }

  get addsIndexes(): boolean {
    return this.#newIndexes.length > 0;
  }

  /** Puts what `fill` writes in the collection's place, all or nothing. */
  replace({ keepsDocuments }: { keepsDocuments: boolean }, fill: (commit: CommitToSuccessor) => void): void {
    const connection = this.#connection;
    // An expired document holds no value of a new unique index.
    if (keepsDocuments && this.#original?.expiry) reclaimAll(connection, this.#name);
    withSweeping(connection, () => {
      const definition = connection.write((session) => this.#claimSpaces(session));
      if (definition.changes) this.#continueLog(definition, { keepsDocuments });
      // The collection may hold documents from before its schema. One that expires meanwhile is logged as deleted.
      if (keepsDocuments) this.#copyDocuments(this.#committer({ ...definition, schema: undefined }));
      fill(this.#committer(definition));
      connection.write((session) => this.#publish(session, definition));
    });
  }

  #committer(definition: CollectionDefinition): CommitToSuccessor {
    const connection = this.#connection;
    const { catalog } = connection;
    const json = JSON.stringify(definition);
    return (action) =>
      connection.write((session) =>
        action(session, session.writerOf(catalog.load(session.tx, catalog.open(NAMELESS, json)))),
      );
  }

  #lacks(wanted: IndexDeclaration): boolean {
    const { name } = wanted.definition;
    const indexes = this.#original?.indexes ?? [];
    const hasItsLike = indexes.some((old) => old.kind === wanted.kind && standsIn(old.definition, wanted.definition));
    if (hasItsLike) return false;
    if (indexes.every(({ definition }) => definition.name !== name)) return true;
    const problem = `The collection '${this.#name}' has an index '${name}' with another definition`;
    throw new VarveError('IndexExists', `${problem}. Drop it, or use another collection.`);
  }

  #claimSpaces({ draft, tx }: Session): CollectionDefinition {
    const empty = { ...emptyDefinition(draft.newSpace()), ...storedSchemaOf(this.#original?.definition) };
    const indexes = [...inCreationOrder(tx, this.#original?.indexes ?? []), ...this.#newIndexes].map(
      ({ kind, definition }) => ({
        kind,
        definition: { ...definition, id: draft.newSpace() },
      }),
    );
    const log = this.#original?.definition.changes;
    const definition = withIndexes({ ...empty, changes: log && { ...log, id: draft.newSpace() } }, indexes);
    for (const id of spaceIdsOf(definition)) markUnfinished(tx, id);
    return definition;
  }

  #continueLog(definition: CollectionDefinition, { keepsDocuments }: { keepsDocuments: boolean }): void {
    invariant(this.#original, 'only a collection that exists has a change log');
    const connection = this.#connection;
    const commit = this.#committer(definition);
    const snapshot = connection.engine.snapshot();
    try {
      handOverLog(snapshot, this.#original.definition, definition, (action) =>
        connection.write(({ tx }) => action(tx)),
      );
      if (keepsDocuments) return;
      logDeletions(snapshot, this.#original, (action) =>
        commit((session, writer) => action(session, writer.collection)),
      );
    } finally {
      snapshot.release();
    }
  }

  #copyDocuments(commit: CommitToSuccessor): void {
    invariant(this.#original, 'only a collection that exists has documents to keep');
    const { engine } = this.#connection;
    const { buildChunkDocuments } = engine.settings.tuning;
    const snapshot = engine.snapshot();
    const envelopes = envelopesOf(snapshot, this.#original);
    try {
      for (let next = envelopes.next(); !next.done;) {
        commit((_, writer) => {
          let bytes = 0;
          for (let count = 0; !next.done && count < buildChunkDocuments && bytes < COPY_CHUNK_BYTES; count++) {
            bytes += writer.restore(next.value);
            next = envelopes.next();
          }
        });
      }
    } finally {
      envelopes.return(undefined);
      snapshot.release();
    }
  }

  #publish({ draft, tx }: Session, definition: CollectionDefinition): void {
    const name = this.#name;
    invariant(
      draft.find(name)?.json === this.#original?.json,
      'a collection stays as it is while it is being replaced',
    );
    if (this.#original !== undefined) draft.drop(name);
    draft.redefine(name, definition);
    for (const id of spaceIdsOf(definition)) markFinished(tx, id);
  }
}

/** An index under another name does the same work, and so does a unique one for one that is not. */
function standsIn(old: Definition, wanted: Definition): boolean {
  const workOf = ({ fields, descending, filter, ignoreCase, expireAfterSeconds, settings }: Definition): unknown[] => {
    return [fields, descending, filter, ignoreCase, expireAfterSeconds, settings];
  };
  return isDeepStrictEqual(workOf(old), workOf(wanted)) && (old.unique === true || !wanted.unique);
}
