import { join } from 'node:path';

export const MANIFEST = 'MANIFEST';
export const NEW_MANIFEST = 'MANIFEST.new';
/** A copy of an encrypted manifest's key slot, for repair. */
export const SPARE_KEY = 'MANIFEST.key';
/** Held by a writer for as long as it is open: alone, or with the other shared writers. */
export const WRITER_LOCK = 'LOCK';
/** Held by every follower, only so that a restore can tell that the database is in use. */
export const READER_LOCK = 'LOCK.readers';
export const COMMIT_LOCK = 'LOCK.commit';
export const TURN_LOCK = 'LOCK.turn';
export const JOB_LOCK = 'LOCK.jobs';
/** Space that is set aside for deleting data when the disk is full. */
export const RESERVE = 'RESERVE';

/** The directory in which a restore puts the new database together. */
export const STAGING = 'restoring';

export type NumberedKind = 'wal' | 'table';

export function numberedName(kind: NumberedKind, number: number): string {
  return `${String(number).padStart(6, '0')}.${kind}`;
}

export function logPath(directory: string, number: number): string {
  return join(directory, numberedName('wal', number));
}

export function tablePath(directory: string, number: number): string {
  return join(directory, numberedName('table', number));
}

/** The numbers of the logs or tables among `names`, ascending. */
export function fileNumbers(names: readonly string[], kind: NumberedKind): number[] {
  return names
    .filter((name) => /^\d/.test(name) && name === numberedName(kind, parseInt(name, 10)))
    .map((name) => parseInt(name, 10))
    .sort((a, b) => a - b);
}

export function isLockName(name: string): boolean {
  return name === WRITER_LOCK || name.startsWith(`${WRITER_LOCK}.`);
}
