// A claim is an empty file whose name says who holds a lock, and how. No name is ever used twice, so anyone may remove
// the claim of a thread that has ended without racing its successor.

import fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { monotonicMs } from '../clock.js';
import { withDescriptors } from '../shortage.js';
import { closeDescriptor, openDescriptor } from './descriptor.js';
import type { LockMode } from './file-system.js';
import { hasEnded, isNeighbour, thisHolder } from './holder.js';
import type { Holder } from './holder.js';
import { statIfPresent } from './stat.js';

/** `os`: it only announces the holder of an OS lock, to those who cannot take one. */
export type ClaimKind = LockMode | 'os';

export interface Claim extends Holder {
  path: string;
  kind: ClaimKind;
  /** The file number of the directory that it was made in. */
  directory: string;
}

const FIELDS = ['kind', 'pid', 'host', 'boot', 'namespace', 'task', 'start', 'directory'] as const;

/** Tells the claims of this copy of the library from those of other copies and threads. */
let copy: string | undefined;
let claimsMade = 0;
/** The names of those that this copy has made and not given up. */
const held = new Set<string>();

/** Returns its path. */
export function makeClaim(lockPath: string, kind: ClaimKind, model: string | undefined): string {
  const { O_WRONLY, O_CREAT, O_EXCL } = fs.constants;
  const claim = { ...thisHolder(), kind, directory: directoryNumberOf(lockPath) };
  copy ??= Math.floor(Math.random() * 2 ** 30 + monotonicMs() * 1e6).toString(36);
  const path = `${lockPath}.by.${FIELDS.map((field) => claim[field]).join('.')}.${copy}-${claimsMade++}`;
  closeDescriptor(openDescriptor(path, O_WRONLY | O_CREAT | O_EXCL, model));
  held.add(basename(path));
  return path;
}

/** All but the one at `ownPath`. */
export function claimsOn(lockPath: string, ownPath?: string): Claim[] {
  const directory = dirname(lockPath);
  const prefix = `${basename(lockPath)}.by.`;
  const claims: Claim[] = [];
  for (const name of withDescriptors(() => fs.readdirSync(directory))) {
    if (!name.startsWith(prefix) || (ownPath !== undefined && name === basename(ownPath))) continue;
    const values = name.slice(prefix.length).split('.');
    if (values.length <= FIELDS.length) continue;
    const fields = Object.fromEntries(FIELDS.map((field, at) => [field, values[at]]));
    claims.push({ ...fields, path: join(directory, name) } as Claim);
  }
  return claims;
}

/** Whether a claim may still be held. One that is not is removed: its thread has ended, or it came with a copy. */
export function stands(claim: Claim): boolean {
  const isCopy = isNeighbour(claim) && claim.directory !== directoryNumberOf(claim.path);
  // A claim cannot be removed from a directory that has been moved.
  const isGivenUp = claim.path.includes(`.${copy}-`, claim.path.lastIndexOf('.')) && !held.has(basename(claim.path));
  if (!isCopy && !isGivenUp && !hasEnded(claim)) return true;
  removeIfPossible(claim.path);
  return false;
}

export function withdrawClaim(path: string): void {
  held.delete(basename(path));
  removeIfPossible(path);
}

/** For a lock's file whose staying loses nothing. */
export function removeIfPossible(path: string): void {
  try {
    fs.unlinkSync(path);
  } catch {
    // It stays, as after a crash.
  }
}

function directoryNumberOf(path: string): string {
  return statIfPresent(dirname(path))?.ino.toString(36) ?? '';
}
