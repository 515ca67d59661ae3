// Deletes documents that have expired. Reads hide them already, so nothing here is urgent.
import { codeOf, idleDelay, messageOf, monotonicMs } from '#kv';
import { collectionNames, readDefinition } from '../catalog/catalog.js';
import { featuresOf } from '../catalog/features.js';
import { featuresInUse } from '../catalog/format.js';
import type { Connection } from '../session/connection.js';

const LOOK_INTERVAL_MS = 1000;
const STEP = { documents: 512, durationMs: 8 };
/** These pass by themselves, or are reported to the next write. */
const PASSING_FAILURES = ['Locked', 'StorageError'];

/** Leaves no expired document in the collection. It takes as many commits as that needs. */
export function reclaimAll(connection: Connection, name: string): void {
  while (reclaimStep(connection, name, () => true) > 0);
}

/** One commit at most, of a few milliseconds. True if it may have left some. */
export function reclaimSome(connection: Connection, name: string): boolean {
  return reclaimStep(connection, name, () => true) === STEP.documents;
}

export function expiringCollections({ engine }: Connection): string[] {
  const latest = engine.latest();
  if (!featuresInUse(latest).includes('expireAfterSeconds')) return [];
  const expires = (name: string): boolean =>
    featuresOf(JSON.parse(readDefinition(latest, name)!)).includes('expireAfterSeconds');
  return collectionNames(latest).filter(expires);
}

/** Reclaims in short steps between the program's own work. Its timer is a real one, and keeps no process alive. */
export async function keepReclaiming(connection: Connection, signal: AbortSignal): Promise<void> {
  for (let hasWarned = false; !signal.aborted;) {
    try {
      await idleDelay(LOOK_INTERVAL_MS, signal);
      await reclaimInSteps(connection, signal);
    } catch (error) {
      if (signal.aborted || codeOf(error) === 'Closed') return;
      if (hasWarned || PASSING_FAILURES.includes(codeOf(error) ?? '')) continue;
      hasWarned = true;
      process.emitWarning(`The space of expired documents could not be reclaimed: ${messageOf(error)}`);
    }
  }
}

/** The collections take turns. */
async function reclaimInSteps(connection: Connection, signal: AbortSignal): Promise<void> {
  for (const names = expiringCollections(connection); names.length > 0;) {
    const name = names.shift()!;
    const deadline = monotonicMs() + STEP.durationMs;
    const step = (): number => reclaimStep(connection, name, () => monotonicMs() < deadline);
    if (!hasBacklog(connection, name) || (await connection.engine.inTurn(step, signal)) === 0) continue;
    names.push(name);
    crossDeletedStarts(connection, name);
    await idleDelay(1, signal);
  }
}

/**
 * The oldest documents mostly lie first, and their entries too. The engine crosses a run of deleted keys only once, so
 * doing that after each step spares the next query the whole run.
 */
function crossDeletedStarts(connection: Connection, name: string): void {
  const { reader, collection } = connection.view(name);
  for (const { prefix, end } of collection ? [collection, ...collection.orderedIndexes] : []) {
    const cursor = reader.cursor({ lower: prefix, upper: end });
    try {
      cursor.next();
    } finally {
      cursor.close();
    }
  }
}

/** One commit at most. Returns how many it has deleted. */
function reclaimStep(connection: Connection, name: string, mayGoOn: () => boolean): number {
  if (!hasBacklog(connection, name)) return 0;
  return connection.write((session) => session.existingWriter(name)?.reclaim(STEP.documents, mayGoOn) ?? 0);
}

function hasBacklog(connection: Connection, name: string): boolean {
  const { reader, collection } = connection.view(name);
  return collection?.expiry?.hasBacklog(reader, collection.expiry.now()) === true;
}
