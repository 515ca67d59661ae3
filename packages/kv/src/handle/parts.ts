import { Background } from '../background/background.js';
import { Inspector } from '../background/inspector.js';
import { WriteController } from '../background/write-controller.js';
import { openDirectory } from '../directory/open.js';
import type { OpenDirectory } from '../directory/open.js';
import { Reserve } from '../directory/reserve.js';
import { storageError } from '../errors.js';
import type { Settings } from '../options.js';
import { SnapshotList } from '../transaction/snapshot-list.js';
import type { Tree } from '../version/tree.js';
import { WriteTurn } from './write-turn.js';

/** All that an open handle is made of. */
export interface Parts extends OpenDirectory {
  snapshots: SnapshotList;
  background: Background;
  inspector: Inspector;
  writeController: WriteController;
  reserve: Reserve;
  turn: WriteTurn;
  /** The length of the newest log when the handle opened. */
  recoveredBytes: number;
}

export function openParts(requested: Settings): Parts {
  const directory = openDirectory(requested);
  const { settings, tree } = directory;
  const snapshots = new SnapshotList();
  const background = new Background({ ...directory, disk: requested.fs, snapshots });
  const inspector = new Inspector(directory, background);
  const writeController = new WriteController(settings, tree, background);
  const reserve = new Reserve(settings);
  reserve.fit(diskBytesOf(tree));
  const turn = new WriteTurn(directory, background, inspector);
  return {
    ...directory,
    snapshots,
    background,
    inspector,
    writeController,
    reserve,
    turn,
    recoveredBytes: directory.journal.log.endBytes,
  };
}

/** The size of the current tables and logs. */
export function diskBytesOf({ view, manifest }: Tree): number {
  // Without the picker's `totalBytes`, since a plain open does not load the compaction code.
  const tableBytes = manifest.levels.flat().reduce((sum, { sizeBytes }) => sum + sizeBytes, 0);
  return view.memtables.reduce((sum, { logBytes }) => sum + logBytes, tableBytes);
}

/** For upkeep whose failure loses nothing, and must not pass for the failure of the call around it. */
export function reportingFailure({ health, settings }: Parts, work: () => void): void {
  try {
    work();
  } catch (error) {
    health.note(storageError(`maintain ${settings.directory}`, error));
  }
}
