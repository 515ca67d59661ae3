import { type AsyncOptions, type CompactionResult, Task, VarveError, lacksSpace } from '#kv';
import type { View } from '../catalog/view.js';
import { trimLog } from '../changes/trim.js';
import type { ChoreOccasion, Index } from '../index/contract.js';
import type { Connection } from '../session/connection.js';
import { expiringCollections, reclaimAll, reclaimSome } from './reclaim.js';
import { dropUnfinished, sweep } from './unfinished.js';

/** Yields between its commits. If they are `isBrief` they are async too, and it yields what they wait for. */
type Chores = Generator<Promise<void> | void, void, void>;

interface Manner {
  readonly isBrief: boolean;
}

/** Trims each change log, and lets each index do the work that it has put off. */
function* chores(connection: Connection, occasion: ChoreOccasion, manner: Manner): Chores {
  const { engine, catalog } = connection;
  if (engine.readOnly) return;
  engine.finishWaitingWrites();
  for (const { name, definition, indexes } of catalog.all(engine.latest())) {
    if (definition.changes) yield connection.withoutWrites(() => trimLog(connection, name));
    for (const index of indexes) yield* indexChore(connection, name, index, occasion, manner);
  }
}

function* indexChore(
  connection: Connection,
  name: string,
  index: Index,
  occasion: ChoreOccasion,
  manner: Manner,
): Chores {
  const { engine } = connection;
  const existsIn = ({ collection }: View): boolean =>
    collection?.indexNamed(index.definition.name)?.definition.id === index.definition.id;
  // A second look at the newest state could find that a peer has dropped the index.
  const view = connection.view(name);
  const chore = existsIn(view) ? index.chore?.(view.reader, occasion, manner) : undefined;
  if (chore === undefined) return;
  for (let isDone = false; !isDone;) {
    yield connection.withoutWrites(() =>
      engine.exclusively(() => {
        const tx = engine.begin();
        try {
          isDone = !existsIn(connection.view(name)) || chore(tx);
          return tx.finish(manner.isBrief);
        } finally {
          tx.rollback();
        }
      }),
    );
  }
}

function* reclaiming(connection: Connection, name: string, { isBrief }: Manner): Chores {
  if (!isBrief) return reclaimAll(connection, name);
  for (let isDone = false; !isDone;) {
    const { durable, mayHaveLeftSome } = reclaimSome(connection, name);
    isDone = !mayHaveLeftSome;
    yield durable;
  }
}

function* choresBeforeCompaction(connection: Connection, manner: Manner): Chores {
  if (connection.engine.readOnly) return;
  try {
    sweep(connection, { leasedOnly: true });
    for (const name of expiringCollections(connection)) yield* reclaiming(connection, name, manner);
    yield* chores(connection, 'garbage collection', manner);
  } catch (error) {
    // The compaction is what makes room, and the chores can wait for the next time.
    if (!lacksSpace(error)) throw error;
  }
}

export function collectGarbage(connection: Connection): CompactionResult {
  const gains = connection.engine.countGains();
  Array.from(choresBeforeCompaction(connection, { isBrief: false }));
  connection.engine.compact();
  return gains();
}

export async function collectGarbageAsync(
  connection: Connection,
  options: AsyncOptions | undefined,
): Promise<CompactionResult> {
  const { engine } = connection;
  const task = new Task(engine.tree, options);
  // The old versions may go while the chores run, in a compaction that something else has started.
  const gains = engine.countGains();
  const steps = choresBeforeCompaction(connection, { isBrief: true });
  for (let step; !(step = await engine.inTurn(() => steps.next(), task.signal)).done;) {
    await step.value;
    await task.pause();
  }
  await engine.compactAsync(options);
  return gains();
}

/** A handle that has written nothing leaves the database as it found it. */
export function doChoresBeforeClose(connection: Connection): void {
  if (connection.counters.transactionsCommitted === 0) return;
  try {
    if (connection.onlineBuilds.size > 0) dropUnfinished(connection, () => [...connection.onlineBuilds]);
    Array.from(chores(connection, 'close', { isBrief: false }));
  } catch (error) {
    // Nothing depends on a chore, and closing reports by itself whatever puts commits at risk.
    if (!(error instanceof VarveError)) throw error;
  }
}
