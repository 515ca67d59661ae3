import type { TextChange, TextIndex as Postings, Texts } from '#fts';
import type { Writer } from '#kv';
import type { Contrast } from '../../codec/contrast.js';
import type { DocumentId } from '../../codec/id.js';
import type { Fields } from '../../value/value.js';
import type { IndexWriteContext, IndexWriter } from '../contract.js';
import type { TextIndex } from './text-index.js';

/**
 * Holds a transaction's changes to a text index in memory, and stores them only in the commit hook. The index's keys
 * are shared between documents, and would otherwise make unrelated transactions conflict.
 */
export class TextIndexWriter implements IndexWriter {
  readonly changes: Map<DocumentId, TextChange> = new Map();
  /** Each id, whenever its change was set or taken back, by which a search catches up. */
  readonly changedIds: string[] = [];
  readonly #index: TextIndex;
  readonly #postings: Postings;
  readonly #undoLog: IndexWriteContext['undoLog'];

  constructor(index: TextIndex, undoLog: IndexWriteContext['undoLog']) {
    this.#index = index;
    this.#postings = index.postings();
    this.#undoLog = undoLog;
  }

  change(id: DocumentId, before: Fields | undefined, after: Fields | undefined): void {
    const { changes } = this;
    const old = before && this.#index.textsOf(before);
    const texts = after && this.#index.textsOf(after);
    if (texts !== undefined && old !== undefined && isSame(texts, old)) return;
    const earlier = changes.get(id);
    changes.set(id, { before: earlier ? earlier.before : old, after: texts });
    this.changedIds.push(id);
    this.#undoLog.add(() => {
      if (earlier) changes.set(id, earlier);
      else changes.delete(id);
      this.changedIds.push(id);
    });
  }

  changeElements(_id: DocumentId, { before, after }: Contrast): boolean {
    return isSame(this.#index.textsOf(before), this.#index.textsOf(after));
  }

  store(latest: Writer): void {
    this.#postings.write(latest, this.changes);
  }
}

function isSame(a: Texts, b: Texts): boolean {
  return a.every((strings, field) => strings.length === b[field].length && strings.every((s, i) => s === b[field][i]));
}
