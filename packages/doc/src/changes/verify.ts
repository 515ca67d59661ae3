import type { Reader } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import { changesAt, logOf, recordAt } from './log.js';

/** Gives what is wrong with a log: it must hold each change past its start and no other, all of them readable. */
export function* verifyLog(reader: Reader, collection: OpenCollection): Generator<string | void> {
  const { codec } = collection;
  const log = logOf(collection)!;
  const { start } = log.readHead(reader);
  const cursor = log.scan(reader, 0);
  let last = start;
  try {
    while (cursor.next()) {
      const record = recordAt(cursor);
      if (record.firstPosition !== last.position + 1) {
        yield `its change log goes from change ${last.position} to ${record.firstPosition}.`;
      }
      last = record;
      for (const { position, id, before, after } of changesAt(cursor)) {
        if (before === undefined && after === undefined) yield `change ${position} of its log has no document.`;
        for (const stored of [before, after]) if (stored !== undefined) codec.decode(id, stored);
        yield;
      }
    }
  } finally {
    cursor.close();
  }
}
