import { isDeepStrictEqual } from 'node:util';
import { VarveError } from '#kv';
import type { CollectionDefinition, IndexDefinition } from '../catalog/definition.js';
import { UNFINISHED_BUILDS } from '../codec/keys.js';
import { checkIndexName } from '../catalog/names.js';
import type { OpenCollection } from '../catalog/open-collection.js';
import { sweepUnfinishedBuilds } from './build-index.js';
import { checkIndexFields } from './declare-index.js';
import type { Connection } from '../session/connection.js';
import type { Session } from '../session/session.js';
import { envelopesOf } from './copy.js';
import { CollectionWriter } from '../write/collection-writer.js';

type NewIndex = Omit<IndexDefinition, 'id'>;

const COPY_CHUNK_BYTES = 2 * 1024 * 1024;
/** No collection can have this name, so nobody watches it. */
const NAMELESS = '';

/**
 * A collection's successor, filled in many commits in key spaces that the catalog does not name. Like those of an
 * index build, they are marked to be swept away until the last commit. The caller holds the commit lock throughout.
 */
export class Stage {
  private readonly connection: Connection;
  private readonly name: string;
  private readonly original: OpenCollection | undefined;
  private readonly newIndexes: NewIndex[];
  private definition!: CollectionDefinition;
  private json = '';

  /** Throws `IndexExists` if one of `indexes` has the name of a different index. */
  constructor(connection: Connection, name: string, indexes: readonly NewIndex[]) {
    this.connection = connection;
    this.name = name;
    this.original = connection.view(name).collection;
    this.newIndexes = indexes.filter((index) => this.lacks(index));
  }

  get addsIndexes(): boolean {
    return this.newIndexes.length > 0;
  }

  /** Puts what `fill` writes in the collection's place, in one commit. */
  replace(keepsDocuments: boolean, fill: () => void): void {
    const { connection } = this;
    sweepUnfinishedBuilds(connection);
    try {
      connection.write((session) => this.claimSpaces(session));
      if (keepsDocuments) this.copyDocuments(this.original!);
      this.json = JSON.stringify(this.definition);
      fill();
      connection.write((session) => this.publish(session));
    } catch (error) {
      try {
        sweepUnfinishedBuilds(connection);
      } catch {
        // The first error is the one to report. The markers stay, and the next open sweeps.
      }
      throw error;
    }
  }

  /** One commit. */
  write(action: (session: Session, writer: CollectionWriter) => void): void {
    const { catalog } = this.connection;
    this.connection.write((session) => {
      const collection = catalog.load(session.tx, catalog.open(NAMELESS, this.json));
      const writer = new CollectionWriter(session, collection);
      session.tx.beforeCommit((latest) => {
        writer.store(latest);
        collection.codec.table.store(latest);
      });
      action(session, writer);
    });
  }

  private lacks({ name, fields, unique }: NewIndex): boolean {
    checkIndexName(name);
    checkIndexFields(fields);
    const { indexes = [], textIndexes = [] } = this.original ?? {};
    if (indexes.some((index) => isDeepStrictEqual(index.fields, fields) && (index.unique || !unique))) return false;
    if ([...indexes, ...textIndexes].every((index) => index.name !== name)) return true;
    const problem = `The collection '${this.name}' has an index '${name}' with another definition`;
    throw new VarveError('IndexExists', `${problem}. Drop it, or use another collection.`);
  }

  private claimSpaces({ draft, tx }: Session): void {
    const { indexes = [], textIndexes = [], ...rest } = this.original?.definition ?? {};
    const inNewSpace = <T extends object>(definition: T): T & { id: number } => ({
      ...definition,
      id: draft.newSpace(),
    });
    this.definition = {
      ...inNewSpace(rest),
      indexes: [...indexes, ...this.newIndexes].map(inNewSpace),
      textIndexes: textIndexes.map(inNewSpace),
    };
    for (const key of this.markers()) tx.put(key, '');
  }

  private copyDocuments(original: OpenCollection): void {
    const { engine } = this.connection;
    const { buildChunkDocuments } = engine.settings.tuning;
    // The collection may hold documents from before its schema.
    this.json = JSON.stringify({ ...this.definition, schema: undefined });
    const snapshot = engine.snapshot();
    const envelopes = envelopesOf(snapshot, original);
    try {
      for (let next = envelopes.next(); !next.done;) {
        this.write((_, writer) => {
          for (
            let count = 0, bytes = 0;
            !next.done && count < buildChunkDocuments && bytes < COPY_CHUNK_BYTES;
            count++
          ) {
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

  private publish({ draft, tx }: Session): void {
    if (this.original !== undefined) draft.drop(this.name);
    draft.redefine(this.name, this.definition);
    for (const key of this.markers()) tx.delete(key);
  }

  private markers(): Buffer[] {
    const { definition } = this;
    return [definition, ...definition.indexes, ...definition.textIndexes].map(({ id }) => UNFINISHED_BUILDS.key(id));
  }
}
