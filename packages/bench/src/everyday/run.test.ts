import { existsSync, readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratchDirectory } from '../../../../tests/support/scratch.js';
import { formatSummary, summarize } from './report.js';
import { timeReads, timeWrites } from './timing.js';

const hasSqlite = existsSync('bench/node_modules/better-sqlite3');

/** Each side's call moves a made-up clock on by its cost. */
function madeUp(...costsMs) {
  let nowMs = 0;
  const calls = costsMs.map(() => 0);
  const sides = costsMs.map((cost, at) => ({ ask: (call) => [call], answer: () => ((nowMs += cost), calls[at]++) }));
  return { sides, calls, box: { ms: 100, now: () => nowMs, check() {} } };
}

test('a read that far outlasts its time box is made once, and the other side is still timed in full', () => {
  const { sides, calls, box } = madeUp(500, 0.125);
  expect(timeReads(sides, box)).toEqual([500_000, 125]);
  expect(calls[0]).toBe(1);
  expect(calls[1]).toBeGreaterThan(100);
});

test.each([1, 7, Infinity])('both sides make the same writes, and at most %d', (maxCalls) => {
  const { sides, calls, box } = madeUp(2, 0.5);
  const timed = timeWrites(sides, box, maxCalls);
  expect(timed.microseconds).toEqual([2000, 500]);
  expect(calls).toEqual([timed.calls, timed.calls]);
  expect(timed.calls).toBeLessThanOrEqual(Math.min(maxCalls, 80));
});

test('the summary has medians, their geometric mean and the worst row, and no figure for a row that once failed', () => {
  const comparison = { sides: ['a', 'b'], ratioMeaning: '', isCeiling: false, rowBound: 0.5, leastMean: 1.2 };
  const runs = (name, ...times) => times.map((time) => ({ name, state: 'lived', microseconds: [time, 8] }));
  const outcomes = [...runs('fast', 1, 90, 0.5), ...runs('slow', 32), ...runs('wrong', 1)];
  const text = formatSummary(
    summarize([...outcomes, { name: 'wrong', state: 'lived', error: 'No.' }], comparison),
    comparison,
  );
  expect(text).toContain('Geometric mean: 1.41 (lived 1.41). Target ≥ 1.2: met.');
  expect(text).toContain('Worst row: 0.25, slow (lived). Target ≥ 0.5: MISSED. 1 of 2');
  expect(text).toContain('FAILED, wrong (lived): No.');
});

// The peers are installed only where the benchmark has been run.
test.runIf(hasSqlite)('a wrong answer, a wrong write and a missing index each fail their row alone', async () => {
  const { runApplications } = await import('../../../../dist/bench/src/everyday/run.js');
  const { besideSqlite } = await import('../../../../dist/bench/src/everyday/modes.js');
  const count = (sql) => sql.value('SELECT count(*) FROM notes');
  const rows = [
    { name: 'right', varvedb: ({ notes }) => notes.count(), sqlite: count },
    { name: 'wrong', varvedb: () => 0, sqlite: count },
    { name: 'unindexed', varvedb: () => 1, sqlite: (sql) => sql.value('SELECT {n} FROM notes WHERE {n} = 1') },
    {
      name: 'lost',
      writes: true,
      varvedb: () => 10,
      sqlite: (sql) => sql.changes("UPDATE notes SET body = json_set(body, '$.n', 0) WHERE id > ''"),
    },
  ];
  const notes = { name: 'notes', count: () => 10, fields: (n) => ({ n }), indexes: [], history: [() => ({ seen: 1 })] };
  const directory = scratchDirectory();
  const outcomes = await runApplications([{ name: 'app', collections: [notes], rows }], {
    mode: besideSqlite,
    size: 10,
    states: ['lived'],
    runs: 1,
    boxMs: 5,
    now: () => performance.now(),
    picks: () => true,
    directory,
    progress: { note() {}, async pause() {} },
  });
  expect(outcomes.map(({ error }) => error)).toEqual([
    undefined,
    expect.stringContaining('disagree on the answer'),
    'SQLite uses no index on notes.',
    expect.stringContaining('disagree on the document'),
  ]);
  expect(readdirSync(directory)).toEqual([]);
});
