// Loads, updates, queries and verifies many documents in bounded memory: npm run stress -- [documents]
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Collection, Database, type DatabaseOptions } from '#doc';

const MAX_RESIDENT_MB = 400;
const MAX_LOOKUP_RATIO = 3;
const BASELINE_DOCUMENTS = 10_000;
const BATCH = 1000;
const CITIES = 100;
const LOOKUPS = 100_000;
const WHOLE_CACHE_BYTES = 1024 * 1024 * 1024;

const documents = Number(process.argv[2] ?? 1_000_000);
if (!(documents > 0 && documents % BATCH === 0)) {
  console.error(`The number of documents must be a multiple of ${BATCH}, not ${process.argv[2]}.`);
  process.exit(2);
}

interface User {
  n: number;
  email: string;
  city: string;
  age: number;
  visits: number;
  tags: string[];
  note: string;
}

const emailOf = (n: number): string => `user${Math.imul(n, 0x9e3779b1) >>> 0}@example.com`;
const userOf = (n: number): User => ({
  n,
  email: emailOf(n),
  city: `city${n % CITIES}`,
  age: 18 + (n % 61),
  visits: 0,
  tags: [`tag${n % 7}`, `tag${n % 11}`],
  note: `Customer ${n} joined by way of campaign ${n % 997} and has asked to be told about new products.`,
});

function timed(label: string, action: () => void): void {
  const startMs = performance.now();
  action();
  const seconds = ((performance.now() - startMs) / 1000).toFixed(1);
  console.log(`${label.padEnd(10)}${seconds.padStart(7)} s ${peakResidentMb().toFixed(0).padStart(5)} MB at peak`);
}

function peakResidentMb(): number {
  return (process.resourceUsage().maxRSS * 1024) / 1e6;
}

function withDatabase<T>(
  path: string,
  options: DatabaseOptions,
  action: (db: Database, users: Collection<User>) => T,
): T {
  const db = Database.open(path, options);
  try {
    return action(db, db.collection<User>('users'));
  } finally {
    db.close();
  }
}

function load(db: Database, count: number): void {
  db.createIndex('users', 'email', 'email', true);
  db.createCompoundIndex('users', 'city_age', ['city', 'age']);
  for (let start = 0; start < count; start += BATCH) {
    db.collection<User>('users').insertMany(Array.from({ length: BATCH }, (_, i) => userOf(start + i)));
  }
}

/** Changes a tenth of the documents, and moves each in the compound index. */
function update(users: Collection<User>): void {
  for (let city = 0; city < CITIES / 10; city++) {
    assert.equal(users.updateMany({ city: `city${city}` }, { $inc: { visits: 1, age: 100 } }), documents / CITIES);
  }
}

function query(users: Collection<User>): void {
  assert.equal(users.count(), documents);
  assert.equal(users.count({ visits: 1 }), documents / 10);
  assert.equal(users.count({ city: 'city3', age: { $gt: 100 } }), documents / CITIES);
  assert.equal(users.query().sortBy('n', 'desc').first()?.n, documents - 1);
  const groups = users.aggregate().groupBy('city').count('users').execute();
  assert.equal(groups.filter((group) => group.users === documents / CITIES).length, CITIES);
  let total = 0;
  for (const user of users.query()) total += user.n;
  assert.equal(total, (documents * (documents - 1)) / 2);
}

/** Microseconds for a lookup of a random user by the unique index: the median of five rounds, on a warm cache. */
function lookupCost(path: string, count: number): number {
  return withDatabase(path, { cacheSize: WHOLE_CACHE_BYTES }, (db, users) => {
    db.checkpoint();
    const rounds = [];
    for (let round = 0, seed = 1; round < 8; round++) {
      const startMs = performance.now();
      for (let i = 0; i < LOOKUPS; i++) {
        const n = (seed = (seed * 48271) % 0x7fffffff) % count;
        assert.equal(users.findOne({ email: emailOf(n) })?.n, n);
      }
      rounds.push(((performance.now() - startMs) * 1000) / LOOKUPS);
    }
    return rounds.slice(3).sort((a, b) => a - b)[2];
  });
}

function report(figure: string, isMet: boolean): void {
  console.log(`${isMet ? 'met   ' : 'MISSED'}  ${figure}`);
  if (!isMet) process.exitCode = 1;
}

const directory = mkdtempSync(join(tmpdir(), 'varvedb-stress-'));
try {
  const [large, small] = [join(directory, 'large'), join(directory, 'small')];
  withDatabase(large, {}, (db, users) => {
    timed('load', () => load(db, documents));
    timed('update', () => update(users));
    timed('query', () => query(users));
    timed('verify', () => assert.deepEqual(db.verify().problems, []));
  });
  // The peak is taken before the lookups, whose cache is meant to hold everything.
  const peakMb = peakResidentMb();
  report(
    `${peakMb.toFixed(0)} MB resident for ${documents} documents (limit ${MAX_RESIDENT_MB})`,
    peakMb < MAX_RESIDENT_MB,
  );

  withDatabase(small, {}, (db) => load(db, BASELINE_DOCUMENTS));
  const [smallUs, largeUs] = [lookupCost(small, BASELINE_DOCUMENTS), lookupCost(large, documents)];
  report(
    `a lookup takes ${largeUs.toFixed(1)} µs, against ${smallUs.toFixed(1)} µs among ${BASELINE_DOCUMENTS}: ` +
      `${(largeUs / smallUs).toFixed(2)} times (limit ${MAX_LOOKUP_RATIO})`,
    largeUs / smallUs <= MAX_LOOKUP_RATIO,
  );
} finally {
  rmSync(directory, { recursive: true, force: true });
}
