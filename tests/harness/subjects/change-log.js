import assert from 'node:assert/strict';
import { logOf } from '../../../dist/doc/src/changes/log.js';
import { readPast } from '../../../dist/doc/src/changes/read.js';

/** How many changes a collection's log has ever had, if it keeps one. Those that are left must lead to its documents. */
export function loggedCount(db, name) {
  const { reader, collection } = db.connection.view(name);
  const log = logOf(collection);
  if (log === undefined) return undefined;
  const head = log.readHead(reader);
  const decoded = (id, stored) => stored && collection.codec.decode(id, stored);
  const newest = new Map();
  for (const { id, before, after } of readPast(reader, log, head, head.start, name)) {
    if (newest.has(id)) assert.deepEqual(decoded(id, before), newest.get(id), 'The change log has left out a write.');
    newest.set(id, decoded(id, after));
  }
  for (const [id, document] of newest) {
    assert.deepEqual(decoded(id, collection.peek(reader, id)), document, 'The change log and a document disagree.');
  }
  return head.end.position;
}
