import { sealLog } from '../directory/seal.js';
import { VarveError } from '../errors.js';
import { lacksDescriptors } from '../shortage.js';
import { noteSource } from '../wal/archive.js';
import { reportingFailure } from './parts.js';
import type { Parts } from './parts.js';

const REREAD_SHARE = 1 / 4;

/** Always releases everything. Throws only if commits could not be made durable, or may not be in the directory. */
export function closeParts(parts: Parts): void {
  const { tree, background, settings, health } = parts;
  tree.isClosed = true;
  try {
    if (!settings.readOnly) finishWriting(parts);
  } finally {
    reportingFailure(parts, () => background.stop());
    parts.release(
      health.refusal ?? new VarveError('Closed', `${settings.directory} closed before the commit was durable.`),
    );
    health.report();
  }
}

function finishWriting(parts: Parts): void {
  const { tree, background, settings, health, journal } = parts;
  journal.finish();
  inspectLast(parts);
  if (!health.refusal) reportingFailure(parts, () => tidyLog(parts));
  reportingFailure(parts, () => background.stop());
  if (!health.refusal) reportingFailure(parts, () => sealLog(settings, journal.log));
  const { logNumber, operationCount } = tree.active;
  if (!health.refusal && !settings.shared && operationCount === 0)
    reportingFailure(parts, () => noteSource(settings, tree.manifest.databaseId, { logNumber, isClosed: true }));
}

/** The last chance to tell of commits that went astray. */
function inspectLast({ inspector, turn }: Parts): void {
  try {
    inspector.inspect();
  } catch (error) {
    // Without a descriptor to list the files with, it has still seen the directory, the lock and the log.
    if (!lacksDescriptors(error)) throw error;
  }
  if (inspector.needsFlush) turn.takeToReplaceLogs();
}

/**
 * A flush costs more than reading a short log once, so the handle that wrote one leaves it. It costs less than reading
 * it at every open, so a handle that has had to read a fair part of that length does not leave it to a third.
 */
export function isWorthFlushing({ journal, tree, settings, recoveredBytes }: Parts): boolean {
  const { flushOnCloseBytes } = settings.tuning;
  const logBytes = tree.frozen.reduce((sum, memtable) => sum + memtable.logBytes, journal.log.endBytes);
  return logBytes > flushOnCloseBytes || Math.min(recoveredBytes, logBytes) > flushOnCloseBytes * REREAD_SHARE;
}

/** Makes the next open quick, and the archive complete. Behind another handle's commit, that is left to it. */
function tidyLog(parts: Parts): void {
  const { tree, settings, journal, turn, background } = parts;
  const archives = settings.archiveDir !== undefined;
  const hadTurn = turn.tryLast(() => {
    journal.trim();
    const isDue = archives || isWorthFlushing(parts);
    if (isDue && tree.active.operationCount > 0) reportingFailure(parts, () => journal.rotate());
  });
  if (!hadTurn || tree.frozen.length === 0) return;
  background.reach({ logNumber: tree.active.logNumber, compact: false, isOptional: !archives });
}
