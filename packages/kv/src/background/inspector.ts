import { join } from 'node:path';
import type { OpenDirectory } from '../directory/open.js';
import { withJobLock } from '../directory/seal.js';
import { survey } from '../directory/survey.js';
import { storageError } from '../errors.js';
import { Displaced } from '../fs/confined.js';
import { MANIFEST, tablePath } from '../fs/file-names.js';
import type { FileId } from '../fs/file-system.js';
import { copyFile } from '../fs/io.js';
import { lacksDescriptors } from '../shortage.js';
import type { TableMeta } from '../table/meta.js';
import { writeManifest } from '../version/manifest.js';
import { storeDurably } from '../wal/archive.js';
import { hasGrown, placementOf } from '../wal/placement.js';
import type { Background } from './background.js';

/** A glance takes four system calls, which is as long as several commits without a sync. */
const BURST_LOOK_MS = 10;
const PAUSE_MS = 2;

/**
 * Notices what has been done to a writer's files from outside. One part that was deleted or replaced is put back from
 * what the handle holds. After more than that, the files may be somebody else's, and the handle stops changing them.
 */
export class Inspector {
  /** Logs are gone from the directory. The handle must flush all that it has before it commits more. */
  needsFlush = false;
  readonly #directory: OpenDirectory;
  readonly #background: Background;
  #displacement: Displaced | undefined;
  #calledAtMs = -Infinity;
  #lookedAtMs = -Infinity;
  /** Of the manifest when the directory was last surveyed. */
  #manifestId: FileId | undefined;

  constructor(directory: OpenDirectory, background: Background) {
    this.#directory = directory;
    this.#background = background;
  }

  /** Glances after a pause, and now and then in a burst. Without a lock on the log, only that keeps two writers apart. */
  beforeCommit(): void {
    const { settings, journal } = this.#directory;
    const nowMs = settings.now();
    const isInBurst = Math.abs(nowMs - this.#calledAtMs) < PAUSE_MS;
    if (!isInBurst || Math.abs(nowMs - this.#lookedAtMs) >= BURST_LOOK_MS || !journal.canLock) {
      this.glance();
      this.#lookedAtMs = nowMs;
    }
    this.#calledAtMs = nowMs;
  }

  /** Looks at the log, the locks and the manifest. */
  glance(): void {
    this.#inspect({ isThorough: false });
  }

  /** Also looks for every file of the database. */
  inspect(): void {
    this.#inspect({ isThorough: true });
  }

  #inspect({ isThorough }: { isThorough: boolean }): void {
    if (this.#displacement) throw this.#displacement;
    const { settings, health, lease } = this.#directory;
    try {
      this.#look(isThorough);
    } catch (error) {
      if (!(error instanceof Displaced)) throw storageError(`check the files of ${settings.directory}`, error);
      this.#displacement = error;
      health.refusal ??= error;
      lease.revoke();
      this.#background.stop();
      throw error;
    }
  }

  #look(isThorough: boolean): void {
    const { settings, lease, journal, commitLock, health } = this.#directory;
    const { fs, directory, shared } = settings;
    const placement = placementOf(fs, journal.log);
    const isLogGone = placement === 'missing' || placement === 'replaced';
    const hasLock = lease.excludesOthers;
    const manifestId = fs.identify(join(directory, MANIFEST));
    const isUnchanged = hasLock && placement === 'in place' && manifestId !== undefined;
    if (isThorough || !isUnchanged) lease.assertDirectory();
    // Shared writers that open meanwhile append to a copy, and nothing tells whether any has.
    const mayHaveParted =
      isLogGone && (!hasLock || health.refusal !== undefined || (shared && placement === 'replaced'));
    if (placement === 'overwritten' || mayHaveParted)
      throw new Displaced(`${journal.log.path} was ${placement === 'missing' ? 'deleted' : placement}`);
    // After a failed write, the handle does not know what it would be putting back.
    if (health.refusal) return;
    if (!journal.canLock && (!hasLock || commitLock?.excludesOthers === false))
      throw new Displaced(`A lock file of ${directory} was deleted or replaced`);
    if (!hasLock) {
      // A writer that takes no lock on the log may have come and gone. The next commit would overwrite its own.
      if (!shared && hasGrown(journal.log)) throw new Displaced(`Another writer got into ${directory}`);
      lease.renew();
      this.#background.resume();
    }
    commitLock?.reopenIfReplaced();
    if (isUnchanged && !isThorough && manifestId === this.#manifestId) return;
    try {
      this.#putBack(isLogGone);
      this.#manifestId = manifestId;
    } catch (error) {
      // A commit needs no descriptor, and must not fail for want of one. The next look makes up for this one.
      if (isThorough || !isUnchanged || !lacksDescriptors(error)) throw error;
    }
  }

  #putBack(isLogGone: boolean): void {
    const { settings, journal } = this.#directory;
    const { manifest, missingTables, missingLogs } = survey(settings, this.#background.manifest, journal.log.number);
    if (!manifest) return this.#putBackManifest(isLogGone);
    for (const table of missingTables) this.#putBackTable(table);
    this.needsFlush ||= isLogGone || missingLogs.length > 0;
  }

  #putBackManifest(isLogGone: boolean): void {
    const { settings, journal } = this.#directory;
    // Its last reports bring the handle's manifest up to date.
    this.#background.stop();
    const known = this.#background.manifest;
    withJobLock(settings, () => {
      const { manifest, missingTables, missingLogs } = survey(settings, known, journal.log.number);
      if (manifest) return;
      if (isLogGone || missingTables.length + missingLogs.length > 0) {
        throw new Displaced(`The manifest and other files of ${settings.directory} were deleted or replaced`);
      }
      writeManifest(settings.fs, settings.directory, known, settings.keyring);
    });
    this.#background.resume();
  }

  #putBackTable({ number }: TableMeta): void {
    const { settings, tree } = this.#directory;
    const path = tablePath(settings.directory, number);
    const file = tree.view.version.tables.find(({ meta }) => meta.number === number)?.file;
    if (!file) throw new Displaced(`${path} was moved or deleted`);
    storeDurably(settings.fs, path, (copy) => copyFile(file, copy));
  }
}
