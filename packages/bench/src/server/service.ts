// What each engine does behind the HTTP service, and the data that both hold.
import { randomNumbers } from '../harness/random.js';

export const ENGINES = ['varvedb', 'better-sqlite3'] as const;
export const JOBS = ['full-scan report', 'index build', 'backup', 'verify', 'garbage collection'] as const;

export type EngineName = (typeof ENGINES)[number];
export type JobName = (typeof JOBS)[number];

export interface Order {
  _id: string;
  customer: number;
  region: number;
  total: number;
  note: string;
}

export interface Service {
  load(orders: Order[]): void;
  /** Called once all is loaded. */
  settle(): void;
  read(id: string): unknown;
  write(id: string): unknown;
  search(word: string): unknown;
  readonly jobs: Record<JobName, () => unknown>;
  close(): void;
}

export const TOP_HITS = 10;
const BATCH_ORDERS = 5000;
const WORDS_PER_NOTE = 5;
const WORDS = 20_000;

export const idOf = (number: number): string => `order${String(number).padStart(9, '0')}`;
export const wordOf = (random: () => number): string => `w${Math.floor(random() * WORDS)}`;

export function* batchesOf(count: number): Generator<Order[]> {
  const random = randomNumbers(1);
  for (let first = 0; first < count; first += BATCH_ORDERS) {
    yield Array.from({ length: Math.min(BATCH_ORDERS, count - first) }, (_, i) => ({
      _id: idOf(first + i),
      customer: Math.floor((random() * count) / 10),
      region: Math.floor(random() * 100),
      total: Math.floor(random() * 10_000),
      note: Array.from({ length: WORDS_PER_NOTE }, () => wordOf(random)).join(' '),
    }));
  }
}
