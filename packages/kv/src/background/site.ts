import { join } from 'node:path';
import { readOwnManifest } from '../directory/survey.js';
import type { Keyring } from '../encryption/keyring.js';
import { Displaced, confine } from '../fs/confined.js';
import type { Landmarks } from '../fs/confined.js';
import { JOB_LOCK, MANIFEST } from '../fs/file-names.js';
import type { FileLock, FileSystem, Landmark } from '../fs/file-system.js';
import type { Manifest } from '../version/manifest.js';
import type { Identity, MaintainerConfig } from './protocol.js';

/** The directory as a maintainer may use it: while it holds its handle's database, under that handle's locks. */
export class MaintainedSite {
  readonly fs: FileSystem;
  readonly directory: string;
  readonly keyring: Keyring | undefined;
  readonly archiveDir: string | undefined;
  /** The handle's last command gave it. */
  identity!: Identity;
  #lock: FileLock | undefined;
  #held: Landmark | undefined;

  constructor(fs: FileSystem, { directory, archiveDir }: MaintainerConfig, keyring: Keyring | undefined) {
    this.keyring = keyring;
    this.fs = confine(fs, directory, () => this.#landmarks());
    this.directory = directory;
    this.archiveDir = archiveDir;
  }

  /** Becomes the one among shared handles that maintains the database. False if another is. */
  tryLock(): boolean {
    this.#lock ??= this.fs.openLock(join(this.directory, JOB_LOCK), 'create');
    if (!this.#lock.tryAcquire('exclusive')) return false;
    this.#held = this.#lock.identify();
    return true;
  }

  unlock(): void {
    this.#lock?.close();
    this.#lock = this.#held = undefined;
  }

  /** Throws unless the manifest is of the handle's database, and no older than the handle's or than `generation`. */
  readManifest(generation: number = 0): Manifest {
    const { identity } = this;
    const manifest = readOwnManifest(this, { ...identity, generation: Math.max(generation, identity.generation) });
    if (!manifest) throw new Displaced(`${join(this.directory, MANIFEST)} was deleted, damaged or replaced`);
    return manifest;
  }

  #landmarks(): Landmarks {
    const { directory, locks } = this.identity.landmarks;
    return { directory, locks: this.#held ? [...locks, this.#held] : locks };
  }
}
