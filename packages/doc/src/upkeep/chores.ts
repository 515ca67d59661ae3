import { type CompactionResult, VarveError, lacksSpace } from '#kv';
import type { ChoreOccasion } from '../index/contract.js';
import type { Connection } from '../session/connection.js';
import { expiringCollections, reclaimAll } from './reclaim.js';
import { trimLog } from '../changes/trim.js';

/** Trims each change log, and lets each index do the work that it has put off, in a commit of its own. */
function doChores(connection: Connection, occasion: ChoreOccasion): void {
  const { engine, catalog } = connection;
  if (engine.readOnly) return;
  const collections = catalog.all(engine.latest());
  for (const { name, definition } of collections) {
    if (definition.changes) connection.withoutWrites(() => trimLog(connection, name));
  }
  for (const index of collections.flatMap(({ indexes }) => indexes)) {
    const chore = index.chore?.(engine.latest(), occasion);
    if (chore !== undefined) connection.withoutWrites(() => engine.write(chore));
  }
}

export function collectGarbage(connection: Connection): CompactionResult {
  try {
    if (!connection.engine.readOnly) for (const name of expiringCollections(connection)) reclaimAll(connection, name);
    doChores(connection, 'garbage collection');
  } catch (error) {
    // The compaction is what makes room, and the chores can wait for the next time.
    if (!lacksSpace(error)) throw error;
  }
  return connection.engine.compact();
}

/** A handle that has written nothing leaves the database as it found it. */
export function doChoresBeforeClose(connection: Connection): void {
  if (connection.counters.transactionsCommitted === 0) return;
  try {
    doChores(connection, 'close');
  } catch (error) {
    // Nothing depends on a chore, and closing reports by itself whatever puts commits at risk.
    if (!(error instanceof VarveError)) throw error;
  }
}
