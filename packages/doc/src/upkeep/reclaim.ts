// Deletes documents that have expired. Reads hide them already, so nothing here is urgent.
import { codeOf, idleDelay, messageOf, monotonicMs } from '#kv';
import { collectionNames, readDefinition } from '../catalog/catalog.js';
import { featuresOf } from '../catalog/features.js';
import { featuresInUse } from '../catalog/format.js';
import type { Connection } from '../session/connection.js';
import type { Session } from '../session/session.js';

const LOOK_INTERVAL_MS = 1000;
const STEP = { documents: 512, durationMs: 6, documentsPerLook: 32 };
/** These pass by themselves, or are reported to the next write. */
const PASSING_FAILURES = ['Locked', 'StorageError'];

/** One async commit's deletions. */
interface Reclaimed {
  readonly count: number;
  readonly mayHaveLeftSome: boolean;
  readonly durable: Promise<void> | undefined;
}

/** Leaves no expired document in the collection. It takes as many commits as that needs. */
export function reclaimAll(connection: Connection, name: string): void {
  const step = (session: Session): number => session.existingWriter(name)?.reclaim(STEP.documents) ?? 0;
  while (hasBacklog(connection, name) && connection.write(step) > 0);
}

/** One commit at most, of a few milliseconds. It is async, so that the thread waits for neither a sync nor a flush. */
export function reclaimSome(connection: Connection, name: string): Reclaimed {
  if (!hasBacklog(connection, name)) return { count: 0, mayHaveLeftSome: false, durable: undefined };
  let count = 0;
  let isLate = false;
  const step = (session: Session): void => {
    const deadlineMs = monotonicMs() + STEP.durationMs;
    const mayGoOn = (done: number): boolean =>
      done % STEP.documentsPerLook > 0 || !(isLate = monotonicMs() >= deadlineMs);
    count = session.existingWriter(name)?.reclaim(STEP.documents, mayGoOn) ?? 0;
  };
  const durable = connection.engine.exclusively(() => connection.writeAsync(step));
  return { count, mayHaveLeftSome: count === STEP.documents || isLate, durable };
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
    if (!hasBacklog(connection, name)) continue;
    const { count, durable } = await connection.engine.inTurn(() => reclaimSome(connection, name), signal);
    await durable;
    if (count === 0) continue;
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

function hasBacklog(connection: Connection, name: string): boolean {
  const { reader, collection } = connection.view(name);
  return collection?.expiry?.hasBacklog(reader, collection.expiry.now()) === true;
}
