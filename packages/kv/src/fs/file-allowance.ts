import { readProc } from './holder.js';

/** Any process can spare a handle this many open files. */
export const MODEST_FILE_COUNT = 200;
/** The rest is left to the program, and to its other databases. */
const SHARE_OF_LIMIT = 1 / 8;
/** Node.js has at least this on macOS and Windows, which do not tell their limit. */
const USUAL_LIMIT = 8192;

let limit: number | undefined;

/** How many files one handle may keep open without need. */
export function affordableFileCount(): number {
  try {
    limit ??= Number(readProc('/proc/self/limits')?.match(/^Max open files +(\d+)/m)?.[1] ?? USUAL_LIMIT);
  } catch {
    // There was no descriptor to look with.
    return MODEST_FILE_COUNT;
  }
  return Math.max(MODEST_FILE_COUNT, Math.floor(limit * SHARE_OF_LIMIT));
}
