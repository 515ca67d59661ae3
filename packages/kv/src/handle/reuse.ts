import { isDeepStrictEqual } from 'node:util';
import type { EncryptionKey } from '../api.js';
import { unlockDirectory } from '../directory/keys.js';
import { VarveError, storageError } from '../errors.js';
import type { Landmark } from '../fs/file-system.js';
import { nodeFileSystem } from '../fs/node-file-system.js';
import { resolveSettings } from '../options.js';
import type { Settings, StoreOptions } from '../options.js';
import type { Parts } from './parts.js';

/** Copies and versions of the library read each other's entries, so these fields must keep their meanings. */
interface Entry {
  /** The class of the handle. */
  kind: string;
  handle: { deref(): object | undefined };
  place: Landmark;
  settings: Settings;
  setOnError(onError: Settings['onError']): void;
  /** Throws what opening the database with this key, or with none, would throw. */
  checkKey(key: EncryptionKey | undefined): void;
}

const OPEN_HANDLES = Symbol.for('varvedb.openHandles');

function openHandles(): Set<Entry> {
  const global = globalThis as { [OPEN_HANDLES]?: Set<Entry> };
  if (!global[OPEN_HANDLES]) Object.defineProperty(global, OPEN_HANDLES, { value: new Set(), configurable: true });
  return global[OPEN_HANDLES]!;
}

/** Lets `reuse` find the handle. Returns the function to call when it closes. */
export function offerForReuse(kind: string, handle: object, { settings, health }: Parts): () => void {
  const handles = openHandles();
  for (const other of handles) if (!other.handle.deref()) handles.delete(other);
  // A lone writer that was dropped still holds the lock, so there must be a way back to it.
  const isKept = settings.reuse || !(settings.readOnly || settings.shared);
  const entry: Entry = {
    kind,
    handle: isKept ? strongReference(handle) : new WeakRef(handle),
    place: { path: settings.directory, id: identify(settings.directory)! },
    settings,
    setOnError: (onError) => void (health.onError = onError),
    checkKey(encryptionKey) {
      try {
        if (encryptionKey !== undefined || settings.keyring) unlockDirectory({ ...settings, encryptionKey });
      } catch (error) {
        throw storageError(`open ${settings.directory}`, error);
      }
    },
  };
  handles.add(entry);
  return () => void handles.delete(entry);
}

/** Apart, since a closure in `offerForReuse` would make the others there hold the handle too. */
function strongReference(handle: object): Entry['handle'] {
  return { deref: () => handle };
}

/**
 * The handle that this thread has open on the same directory, by whatever path. A writer and a follower do not stand
 * for each other. Options that are left out stay as they are, and a new `onError` replaces the old.
 */
export function findReusable(kind: string, path: string, options: StoreOptions): object | undefined {
  const wanted = resolveSettings(path, options, {});
  const id = identify(wanted.directory);
  let conflict: VarveError | undefined;
  for (const entry of openHandles()) {
    const { place, settings } = entry;
    const handle = entry.handle.deref();
    if (!handle || entry.kind !== kind || place.id !== id || identify(place.path) !== id) continue;
    if (settings.readOnly !== wanted.readOnly && nodeFileSystem.kind(place.path) === 'directory') continue;
    entry.checkKey(options.encryptionKey);
    const differing = namesToCompare(options).find((name) => !isDeepStrictEqual(settings[name], wanted[name]));
    if (differing) {
      conflict = cannotReuse(differing, settings);
      continue;
    }
    if (options.onError) entry.setOnError(options.onError);
    entry.handle = strongReference(handle);
    return handle;
  }
  if (conflict) throw conflict;
  return undefined;
}

function namesToCompare(options: StoreOptions): (keyof StoreOptions)[] {
  const names = Object.keys(options) as (keyof StoreOptions)[];
  return names.filter((name) => options[name] !== undefined && !['reuse', 'onError', 'encryptionKey'].includes(name));
}

/** The values are left out, since an option may be a secret. */
function cannotReuse(name: keyof StoreOptions, { directory }: Settings): VarveError {
  return new VarveError(
    'InvalidArgument',
    `${directory} is open in this thread with another value of ${name}, which reuse cannot change. Pass the same ` +
      'value, or close that handle first.',
  );
}

function identify(path: string): string | undefined {
  try {
    return nodeFileSystem.identify(path);
  } catch (error) {
    throw storageError(`open ${path}`, error);
  }
}
