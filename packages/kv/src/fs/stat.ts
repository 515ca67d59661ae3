import fs from 'node:fs';
import { codeOf } from '../errors.js';

export const IS_WINDOWS: boolean = process.platform === 'win32';

/** With big integers, since file numbers on Windows and in overlays use all of 64 bits. */
export function statIfPresent(path: string): fs.BigIntStats | undefined {
  try {
    return fs.statSync(path, { bigint: true, throwIfNoEntry: false });
  } catch (error) {
    if (mayBeDeleted(error)) return undefined;
    throw error;
  }
}

/** Windows keeps the name of a deleted file for as long as anyone has it open, and refuses every use of it. */
export function mayBeDeleted(error: unknown): boolean {
  return process.platform === 'win32' && codeOf(error) === 'EPERM';
}
