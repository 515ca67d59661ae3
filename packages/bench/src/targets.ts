import { type Report, formatNumber, formatTable } from './harness/report.js';

/** A bound on VarveDB's figure over a peer's, at a scale of 1. Without a peer, the bound is on the figure itself. */
interface Target {
  name: string;
  peer?: string;
  bound: number;
  isCeiling: boolean;
}

export interface Verdict extends Target {
  ratio: number;
  isMet: boolean;
}

const atLeast = (bound: number, name: string, peer?: string): Target => ({ name, peer, bound, isCeiling: false });
const atMost = (bound: number, name: string, peer?: string): Target => ({ name, peer, bound, isCeiling: true });

const TARGETS: Record<string, Target[]> = {
  kv: [
    atLeast(3, 'single puts, random order', 'lmdb'),
    atLeast(1, 'single puts with fsync', 'better-sqlite3'),
    atLeast(1, 'batches of 1,000, ordered', 'classic-level'),
    atLeast(1.25, 'batches of 1,000, random', 'classic-level'),
    atLeast(2.25, 'cached get', 'classic-level'),
    atLeast(1, 'cached get', 'lmdb'),
    atLeast(1, 'get of an absent key', 'classic-level'),
    atLeast(1, 'get with an 8 MiB cache', 'classic-level'),
    atLeast(2, 'full scan after opening', 'lmdb'),
    atLeast(1, 'seek and read 10', 'lmdb'),
    atMost(1, 'disk', 'classic-level'),
  ],
  doc: [
    atLeast(3, 'insertMany by 1,000', 'better-sqlite3'),
    atLeast(1.2, 'single insert', 'better-sqlite3'),
    atLeast(1.2, 'single increment', 'better-sqlite3'),
    atLeast(4, 'findById', 'better-sqlite3'),
    atLeast(2, 'findOne by the unique index', 'better-sqlite3'),
    atLeast(1.5, 'equality, range, sort and limit 20', 'better-sqlite3'),
    atLeast(2, 'count with an unindexed filter', 'better-sqlite3'),
    atLeast(10, 'group by, with count and average', 'better-sqlite3'),
    atMost(2 / 3, 'disk', 'better-sqlite3'),
    atMost(0.01, 'open and first read', 'nedb'),
  ],
  fts: [
    atLeast(0.7, 'storing and indexing', 'better-sqlite3'),
    atLeast(4, 'one word', 'better-sqlite3'),
    atLeast(3, 'three words', 'better-sqlite3'),
    atLeast(10, 'with "the" and "of"', 'better-sqlite3'),
    atLeast(2, 'a phrase of common words', 'better-sqlite3'),
    atLeast(1, 'a typo', 'minisearch'),
    atMost(20, 'as you type, p99'),
    atMost(25, 'longest commit of 50 texts'),
  ],
  growth: ['entries', 'documents'].flatMap((things) => [
    atLeast(0.5, `${things}: load`, 'once'),
    atMost(1.5, `${things}: peak memory`, 'once'),
  ]),
  size: ['present', 'absent'].map((keys) => atLeast(2 / 3, `${keys} keys, ten times over once`, 'classic-level')),
  changes: [
    ...['single inserts', 'single updates', 'insertMany by 1,000'].flatMap((write) => [
      atLeast(2 / 3, `${write} with a change log over without`),
      atLeast(0.5, `${write} with 1,000 live queries over without`),
    ]),
    atMost(50, 'longest delay of a change'),
  ],
  encryption: [
    atLeast(0.95, 'cached get', 'plain'),
    ...[
      'batches of 1,000, ordered',
      'batches of 1,000, random',
      'single puts with fsync',
      'full scan after opening',
    ].map((name) => atLeast(0.7, name, 'plain')),
  ],
  sharing: [
    atLeast(1.7, 'two reader threads over one'),
    atLeast(0.8, 'a lone shared writer over an exclusive one'),
    atLeast(15, '64 concurrent async batches over serial ones'),
    atLeast(15, '64 concurrent async transactions over serial ones'),
  ],
};

/** The targets whose peers took part, each with its measured ratio. */
export function judge({ suite, engines, results }: Report): Verdict[] {
  return TARGETS[suite].flatMap((target) => {
    const result = results.find(({ name }) => name === target.name);
    if (result === undefined)
      throw new Error(`The suite ${suite} did not measure "${target.name}", which has a target.`);
    const { medians, ratios } = result;
    const ratio = target.peer ? ratios[target.peer] : medians[engines[0]].value;
    if (ratio === undefined) return [];
    return { ...target, ratio, isMet: target.isCeiling ? ratio <= target.bound : ratio >= target.bound };
  });
}

export function formatVerdicts(verdicts: Verdict[]): string {
  const rows = verdicts.map(({ name, peer, bound, isCeiling, ratio, isMet }) => [
    peer ? `${name}, over ${peer}` : name,
    `${isCeiling ? '≤' : '≥'} ${formatNumber(bound)}`,
    formatNumber(ratio),
    isMet ? 'met' : 'MISSED',
  ]);
  return formatTable(['Ratio', 'Target', 'Measured', 'Verdict'], rows);
}
