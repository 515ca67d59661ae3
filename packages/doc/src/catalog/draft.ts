import { type Transaction, VarveError, type Writer, invariant } from '#kv';
import type { UndoLog } from './undo-log.js';
import { type Catalog, collectionNames, readDefinition } from './catalog.js';
import { type CollectionDefinition, emptyDefinition, spaceIdsOf } from './definition.js';
import { storeWithSpare } from '../codec/entries.js';
import { featuresOf, markChangedFeatures } from './features.js';
import { stampDocumentFormat } from './format.js';
import { MULTIKEY_FIELDS, COUNTS, RANKS, SHAPES, USED_IDS, definitionKey, keySpace } from '../codec/keys.js';
import type { OpenCollection } from './open-collection.js';

/** What one transaction knows of one name. */
interface Slot {
  /** The collection as the transaction's snapshot has it. */
  readonly before: OpenCollection | undefined;
  readonly after: OpenCollection | undefined;
  /**
   * `'read'`: nothing to check at commit. `'relied on'`: nobody else may have changed the definition.
   * `'implied'`: a write created the collection, and others may have done the same.
   */
  readonly use: 'read' | 'relied on' | 'implied';
}

/**
 * The catalog as one transaction sees and changes it. Changes stay in memory until its commit hook, where they are
 * compared with the newest catalog: that is finer than conflicts on keys, which would set all creators at odds.
 */
export class CatalogDraft {
  readonly #catalog: Catalog;
  readonly #tx: Transaction;
  readonly #undoLog: UndoLog;
  readonly #startSequence: number;
  readonly #slots = new Map<string, Slot>();
  readonly #newIds: number[] = [];
  readonly #droppedIds: number[] = [];
  #hasChanges = false;

  constructor(catalog: Catalog, tx: Transaction, undoLog: UndoLog) {
    this.#catalog = catalog;
    this.#tx = tx;
    this.#undoLog = undoLog;
    this.#startSequence = tx.sequence;
  }

  /** Unlike `relyOn`, it lets others change the definition before this transaction commits. */
  find(name: string): OpenCollection | undefined {
    // `serializable` must notice a collection that comes, goes or changes after it was read.
    if (this.#tx.recordsReads && (this.#slots.get(name)?.use ?? 'read') === 'read') this.#tx.has(definitionKey(name));
    return this.#slot(name).after;
  }

  /** For writing documents: the commit fails if the definition has changed by then. */
  relyOn(name: string): OpenCollection | undefined {
    const slot = this.#slot(name);
    if (slot.after === undefined) return this.find(name);
    if (slot.use === 'read') this.#set(name, slot.after, 'relied on');
    return slot.after;
  }

  /** `relyOn`, creating a collection that is missing. */
  imply(name: string): OpenCollection {
    const slot = this.#slot(name);
    if (slot.after !== undefined) return this.relyOn(name)!;
    return this.#define(name, this.#newDefinition(name), slot.use === 'read' ? 'implied' : 'relied on');
  }

  names(): string[] {
    const names = new Set([...collectionNames(this.#tx), ...this.#slots.keys()]);
    const present = [...names].filter((name) => this.#slot(name).after !== undefined);
    return present.sort((a, b) => Buffer.from(a).compare(Buffer.from(b)));
  }

  create(name: string): void {
    this.#refuseExisting(name);
    this.redefine(name, this.#newDefinition(name));
  }

  rename(from: string, to: string): void {
    const collection = this.existing(from);
    this.#refuseExisting(to);
    this.#set(from, undefined, 'relied on');
    this.#set(to, this.#catalog.renamed(collection, to), 'relied on');
  }

  drop(name: string): void {
    const { definition } = this.existing(name);
    for (const id of spaceIdsOf(definition)) this.dropSpace(id);
    this.#set(name, undefined, 'relied on');
  }

  redefine(name: string, definition: CollectionDefinition): void {
    this.#define(name, definition, 'relied on');
  }

  existing(name: string): OpenCollection {
    const collection = this.find(name);
    if (collection !== undefined) return collection;
    throw collectionNotFound(name);
  }

  /** Takes an id for an index. */
  newSpace(): number {
    return this.#claim(this.#catalog.newId(this.#tx));
  }

  dropSpace(id: number): void {
    invariant(id > 0, "the catalog's own key space is never dropped");
    const { prefix, end } = keySpace(id);
    this.#tx.deleteRange(prefix, end);
    this.#undoLog.push(this.#droppedIds, id);
    this.#hasChanges = true;
  }

  isDropped(id: number): boolean {
    return this.#droppedIds.includes(id);
  }

  /** The commit hook calls it. Throws `TransactionConflict`. */
  store(latest: Writer): void {
    const sharedIds = this.#tx.sequence === this.#startSequence ? [] : this.#check(latest);
    if (!this.#hasChanges) return;
    // Not after the commit: `onError` may read as that ends, and one whose sync failed may be visible all the same.
    this.#catalog.changed();
    for (const id of this.#newIds) {
      if (sharedIds.includes(id)) continue;
      if (latest.has(USED_IDS.key(id))) throw conflict('Another process created a collection or an index');
      latest.put(USED_IDS.key(id), '');
      stampDocumentFormat(latest);
    }
    for (const [name, { before, after }] of this.#slots) {
      if (after?.json === before?.json) continue;
      invariant(
        after === undefined || spaceIdsOf(after.definition).every((id) => !this.isDropped(id)),
        'a stored definition names no dropped key space',
      );
      if (after === undefined) storeWithSpare(latest, definitionKey(name), undefined);
      else if (!sharedIds.includes(after.definition.id)) storeWithSpare(latest, definitionKey(name), after.json);
    }
    const changed = [...this.#slots.values()].filter(({ before, after }) => after?.json !== before?.json);
    markChangedFeatures(
      latest,
      changed.flatMap(({ before }) => featuresOf(before?.definition)),
      changed.flatMap(({ after }) => featuresOf(after?.definition)),
    );
    for (const id of this.#droppedIds) {
      for (const section of [MULTIKEY_FIELDS, COUNTS, RANKS]) latest.delete(section.key(id));
      storeWithSpare(latest, SHAPES.key(id), undefined);
    }
  }

  /** Only after a commit: a collection that lives on must keep its codec, or two tables would number its shapes. */
  forgetDropped(): void {
    for (const id of this.#droppedIds) this.#catalog.forget(id);
  }

  /** Returns the ids of the implied collections that another commit has already created. */
  #check(latest: Writer): number[] {
    const sharedIds = [];
    for (const [name, { before, after, use }] of this.#slots) {
      if (use === 'read') continue;
      const json = readDefinition(latest, name);
      if (json === before?.json) continue;
      if (use === 'implied' && json === after!.json) sharedIds.push(after!.definition.id);
      else
        throw conflict(
          `The collection '${name}' was created, dropped, renamed, indexed, or given a schema or a change log`,
        );
    }
    return sharedIds;
  }

  #slot(name: string): Slot {
    let slot = this.#slots.get(name);
    if (slot === undefined) {
      const catalog = this.#catalog;
      const tx = this.#tx;
      const found = tx.unguarded(() => (tx.isCurrent ? catalog.newest(tx, name) : catalog.find(tx, name)));
      this.#slots.set(name, (slot = { before: found, after: found, use: 'read' }));
    }
    return slot;
  }

  #set(name: string, after: OpenCollection | undefined, use: Slot['use']): void {
    const slot = this.#slot(name);
    this.#slots.set(name, { before: slot.before, after, use });
    this.#undoLog.add(() => this.#slots.set(name, slot));
    if (after !== slot.after) this.#hasChanges = true;
  }

  #define(name: string, definition: CollectionDefinition, use: Slot['use']): OpenCollection {
    const collection = this.#catalog.open(name, JSON.stringify(definition));
    this.#set(name, collection, use);
    return collection;
  }

  #newDefinition(name: string): CollectionDefinition {
    const id = this.#tx.unguarded(() => this.#catalog.reserveId(this.#tx, name, this.#newIds));
    return emptyDefinition(this.#claim(id));
  }

  #claim(id: number): number {
    this.#undoLog.push(this.#newIds, id);
    this.#hasChanges = true;
    return id;
  }

  #refuseExisting(name: string): void {
    if (this.find(name) === undefined) return;
    throw new VarveError('CollectionExists', `The collection '${name}' exists already. Drop it, or use another name.`);
  }
}

export function collectionNotFound(name: string): VarveError {
  return new VarveError('CollectionNotFound', `There is no collection '${name}'.`, {
    advice: { action: 'listCollections', text: 'See db.listCollections().' },
  });
}

function conflict(event: string): VarveError {
  return new VarveError('TransactionConflict', `${event} while this transaction was open. Run it again.`);
}
