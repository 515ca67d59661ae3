import { withIndexes } from '../catalog/definition.js';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { Index, IndexDeclaration } from '../index/contract.js';
import type { Connection } from '../session/connection.js';
import type { Session } from '../session/session.js';
import { type Filling, fillingOf } from './index-filling.js';
import { markFinished, markUnfinished, withSweeping } from './unfinished.js';
import { inheritRank } from '../catalog/creation-order.js';

export interface BuildProgress {
  /** Documents indexed so far. */
  done: number;
  total: number;
}

export type ProgressListener = (progress: BuildProgress) => void;

/** Fills an index in steps of one commit each, of which only the last names it in the catalog, in place of any of its name. */
export class IndexBuild {
  readonly #connection: Connection;
  readonly #collectionName: string;
  readonly #declaration: IndexDeclaration;
  #index: Index | undefined;
  #filling: Filling | undefined;

  constructor(connection: Connection, collectionName: string, declaration: IndexDeclaration) {
    this.#connection = connection;
    this.#collectionName = collectionName;
    this.#declaration = declaration;
  }

  /** The caller holds the commit lock throughout. A throw from `onProgress` cancels the build. */
  run(onProgress?: ProgressListener): void {
    const connection = this.#connection;
    withSweeping(connection, () => {
      try {
        for (let isDone = false; !isDone;) isDone = connection.write((session) => this.#step(session, onProgress));
      } catch (error) {
        // If nothing was committed, another process may take the same id for another index.
        if (this.#index !== undefined) connection.catalog.forget(this.#index.definition.id);
        throw error;
      }
    });
  }

  #step(session: Session, onProgress: ProgressListener | undefined): boolean {
    const { draft, tx } = session;
    const collection = draft.imply(this.#collectionName);
    const isFirst = this.#index === undefined;
    const index = (this.#index ??= this.#begin(session));
    const isDone = (this.#filling ??= fillingOf(this.#connection, collection, index, onProgress)).step(session);
    if (isDone) publish(session, collection, index);
    if (isDone && !isFirst) markFinished(tx, index.definition.id);
    if (isFirst && !isDone) markUnfinished(tx, index.definition.id);
    return isDone;
  }

  #begin({ draft }: Session): Index {
    const { kind, definition } = this.#declaration;
    return this.#connection.catalog.index({ kind, definition: { id: draft.newSpace(), ...definition } });
  }
}

/** Names the index in the catalog, in place of any of its name. */
export function publish({ draft, tx }: Session, collection: OpenCollection, index: Index): void {
  const { indexes, definition, name } = collection;
  const replaced = collection.indexNamed(index.definition.name);
  if (replaced !== undefined) {
    inheritRank(tx, replaced, index);
    draft.dropSpace(replaced.definition.id);
  }
  draft.redefine(
    name,
    withIndexes(definition, replaced ? indexes.with(indexes.indexOf(replaced), index) : [...indexes, index]),
  );
}
