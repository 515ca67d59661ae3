import type { Change, Texts } from '#fts';
import type { Writer } from '#kv';
import type { TextIndexDefinition } from '../../catalog/definition.js';
import type { Fields } from '../../value/value.js';
import type { IndexWriter } from '../index-writer.js';
import type { UndoLog } from '../../catalog/undo-log.js';
import { type OpenTextIndex, openTextIndex } from './open-index.js';

/**
 * Holds a transaction's changes to a text index in memory, and stores them only in the commit hook. The index's keys
 * are shared between documents, and would otherwise make unrelated transactions conflict.
 */
export class TextIndexWriter implements IndexWriter {
  readonly changes: Map<string, Change> = new Map();
  private readonly index: OpenTextIndex;
  private readonly undoLog: UndoLog;

  constructor(definition: TextIndexDefinition, undoLog: UndoLog) {
    this.index = openTextIndex(definition);
    this.undoLog = undoLog;
  }

  change(id: string, before: Fields | undefined, after: Fields | undefined): void {
    const { changes, index } = this;
    const old = before && index.textsOf(before);
    const texts = after && index.textsOf(after);
    if (texts !== undefined && old !== undefined && isSame(texts, old)) return;
    const earlier = changes.get(id);
    changes.set(id, { before: earlier ? earlier.before : old, after: texts });
    this.undoLog.add(() => (earlier ? changes.set(id, earlier) : changes.delete(id)));
  }

  store(latest: Writer): void {
    this.index.write(latest, this.changes);
  }
}

function isSame(a: Texts, b: Texts): boolean {
  return a.every((strings, field) => strings.length === b[field].length && strings.every((s, i) => s === b[field][i]));
}
