import type { Recorder } from './recorder.js';

export const CACHE_BYTES: number = 256 * 1024 * 1024;
export const BATCH_LENGTH = 1000;

export interface PhaseContext<Engine> {
  /** The contestant's module. */
  engine: Engine;
  /** The phases of one contestant's run share this directory. */
  directory: string;
  scale: number;
  recorder: Recorder;
}

/** What a suite's module exports. */
export interface Suite<Engine> {
  /** The data at this scale, in a few words. */
  describe(scale: number): string;
  /** Each runs in a process of its own, in this order, and throws at a wrong answer. */
  phases: Record<string, (context: PhaseContext<Engine>) => Promise<void>>;
}

export function scaled(count: number, scale: number, least: number): number {
  return Math.max(least, Math.round(count * scale));
}

export function batchCount(count: number): number {
  return Math.ceil(count / BATCH_LENGTH);
}

export function batchAt<List extends { slice(start: number, end: number): List }>(list: List, index: number): List {
  return list.slice(index * BATCH_LENGTH, (index + 1) * BATCH_LENGTH);
}

export function wrongAnswer(question: string): never {
  throw new Error(`A wrong answer to: ${question}.`);
}
