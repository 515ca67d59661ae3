import { closeSync, openSync, readSync } from 'node:fs';
import { load } from './load.js';

/** Gives a number in [0, 1). */
export type Random = () => number;

/** Fills `target` with bytes that nobody can guess. */
export type Entropy = (target: Uint8Array) => void;

const RANDOM_BYTES = 6;
/** Loading node:crypto takes as long as hundreds of reads of the device, which a short process never earns back. */
let deviceReadsLeft = process.platform === 'win32' || 'deno' in process.versions ? 0 : 256;

/** Draws from the operating system's generator. */
export function secureRandom(): number {
  const bytes = Buffer.alloc(RANDOM_BYTES);
  if (deviceReadsLeft === 0 || !fillFromDevice(bytes)) load('node:crypto').randomFillSync(bytes);
  return bytes.readUIntLE(0, RANDOM_BYTES) / 256 ** RANDOM_BYTES;
}

function fillFromDevice(bytes: Buffer): boolean {
  deviceReadsLeft--;
  try {
    const fd = openSync('/dev/urandom', 'r');
    try {
      return readSync(fd, bytes) === bytes.length;
    } finally {
      closeSync(fd);
    }
  } catch {
    return false;
  }
}

export function randomHex(random: Random, lengthBytes: number): string {
  return Buffer.from(Array.from({ length: lengthBytes }, () => random() * 256)).toString('hex');
}
