// A text index merges its recent changes when enough have gathered. These are the two moments not to wait for that.
import { type Backlog, TEXT_FORMAT_VERSION } from '#fts';
import { VarveError } from '#kv';
import type { Connection } from '../session/connection.js';
import type { TextSettings } from '../index/text/definition.js';
import { openTextIndex } from '../index/text/open-index.js';

/** A first search reads this much in a few milliseconds. */
const CLOSING_BACKLOG_BYTES = 1024 * 1024;

/** Takes the words and ids of deleted documents out of every text index. */
export function purgeTextIndexes(connection: Connection): void {
  settle(connection, ({ removals }) => removals > 0);
}

/** Spares the next handle's first search from reading a bulk load. */
export function settleBeforeClose(connection: Connection): void {
  if (connection.counters.transactionsCommitted === 0) return;
  try {
    settle(connection, ({ sizeBytes }) => sizeBytes > CLOSING_BACKLOG_BYTES);
  } catch (error) {
    // Nothing depends on the merge, and closing reports by itself whatever puts commits at risk.
    if (!(error instanceof VarveError)) throw error;
  }
}

function settle(connection: Connection, isDue: (backlog: Backlog) => boolean): void {
  const { engine, catalog } = connection;
  if (engine.readOnly) return;
  for (const definition of catalog.all(engine.latest()).flatMap(({ textIndexes }) => textIndexes)) {
    if ((definition.settings as TextSettings).version !== TEXT_FORMAT_VERSION) continue;
    const index = openTextIndex(definition);
    if (isDue(index.backlog(engine.latest()))) connection.withoutWrites(() => engine.write((tx) => index.settle(tx)));
  }
}
