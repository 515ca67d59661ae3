import { load } from './load.js';

/** Gives a number in [0, 1). */
export type Random = () => number;

export function secureRandom(): number {
  const { randomInt } = load('node:crypto') as typeof import('node:crypto');
  return randomInt(2 ** 47) / 2 ** 47;
}

export function randomHex(random: Random, lengthBytes: number): string {
  return Buffer.from(Array.from({ length: lengthBytes }, () => random() * 256)).toString('hex');
}
