import type { PortableKeyring } from '../encryption/keyring.js';
import type { RangeTombstone } from '../entry/range-tombstones.js';
import { VarveError } from '../errors.js';
import type { ErrorCode } from '../errors.js';
import type { Landmarks } from '../fs/confined.js';
import type { Arenas } from '../memtable/arena.js';
import type { Tuning } from '../options.js';
import type { Manifest } from '../version/manifest.js';

// What a handle and its maintainer say to each other. All of it survives a structured clone.

export interface MaintainerConfig {
  directory: string;
  archiveDir: string | undefined;
  shared: boolean;
  /** Whether a shared handle's thread has the operating system's locks. */
  hasOsLocks?: boolean;
  /** Only for the worker of an encrypted database. */
  keyring?: PortableKeyring;
  lockTimeoutMs: number;
  tuning: Tuning;
  /** Past every table that the handle saw when it opened. */
  nextTableNumber: number;
}

/** How a maintainer knows its handle's database. */
export interface Identity extends Pick<Manifest, 'databaseId' | 'generation'> {
  landmarks: Landmarks;
}

export interface FrozenMemtable {
  arenas: Arenas;
  logNumber: number;
  baseSequence: number;
  sequence: number;
  /** How many of its operations it no longer holds. */
  prunedCount: number;
  rangeTombstones: RangeTombstone[];
}

/** Every log before `logNumber` is in tables; with `compact`, all garbage is gone too. */
export interface Goal {
  logNumber: number;
  compact: boolean;
  /** It is given up at once if another handle's maintainer is at work. */
  isOptional?: boolean;
}

/** `snapshots` is ascending, and holds for every memtable sent so far: a later snapshot sees all of them whole. */
export type Order =
  | {
      type: 'work';
      identity: Identity;
      memtables: FrozenMemtable[];
      snapshots: number[];
      goal: Goal | undefined;
      /** The ids of the earlier commands whose goals still stand. */
      standingIds?: number[];
      /** Reads would gain from a compaction of level 0, however few tables it has. */
      isLevel0Hot?: boolean;
    }
  | { type: 'stop' };

/** Each ends the goals of those before it, unless it names them as standing. */
export type Command = Order & { id: number };

export interface JobReport {
  kind: 'flush' | 'merge' | 'move' | 'drop';
  readBytes: number;
  writtenBytes: number;
  droppedEntries: number;
}

export interface PortableError {
  code: ErrorCode;
  problem: string;
  advice: VarveError['advice'];
  file: string | undefined;
  offset: number | undefined;
  cause: { message: string; code: unknown } | undefined;
}

export type Report =
  | { type: 'installed'; manifest: Manifest; job: JobReport }
  /** After a fatal failure, the maintainer does nothing more. */
  | { type: 'failed'; error: PortableError; isFatal: boolean }
  /** Answers a goal or a stop. */
  | { type: 'settled'; commandId: number; error: PortableError | undefined };

export function toPortable({ code, problem, advice, file, offset, cause }: VarveError): PortableError {
  const system = cause as NodeJS.ErrnoException | undefined;
  return { code, problem, advice, file, offset, cause: system && { message: system.message, code: system.code } };
}

export function fromPortable({ code, problem, advice, cause, ...place }: PortableError): VarveError {
  return new VarveError(code, problem, {
    ...(advice && { advice }),
    ...(place.file === undefined ? {} : place),
    cause: cause && Object.assign(new Error(cause.message), { code: cause.code }),
  });
}

// The words of the memory that a handle and its worker share.
export const REPORTS_SENT = 0;
export const HEARTBEAT = 1;
export const WORKER_STATE = 2;
export const START_CLAIM = 3;
export const SIGNAL_WORDS = 4;

export const EXITED = 1;

// Whichever side sets `START_CLAIM` first decides whether the worker ever touches a file.
export const STARTED = 1;
export const CALLED_OFF = 2;
