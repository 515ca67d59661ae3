import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { raceOf } from '../../../dist/bench/src/command.js';
import { runRace } from '../../../dist/bench/src/harness/race.js';
import { scratchDirectory } from '../../../tests/support/scratch.js';
import { formatReport, summarize } from './harness/report.js';

const MAIN = 'dist/cli/src/main.js';

test('varvedb bench measures every suite and leaves no file', () => {
  const directory = scratchDirectory();
  const words = [MAIN, 'bench', '--scale', '0.001', '--json', '--dir', directory];
  const output = execFileSync(process.execPath, words, { encoding: 'utf8', stdio: 'pipe' });
  const reports = output
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(reports.map(({ suite, results }) => [suite, results.length])).toEqual([
    ['kv', 12],
    ['doc', 11],
    ['fts', 11],
  ]);
  for (const { medians } of reports.flatMap(({ results }) => results)) expect(medians.varvedb.value).toBeGreaterThan(0);
  expect(readdirSync(directory)).toEqual([]);
});

test.each([['sql'], ['--scale', '0'], ['--runs', '1.5']])('varvedb bench refuses %s %s', (...words) => {
  const { status, stderr } = spawnSync(process.execPath, [MAIN, 'bench', ...words], { encoding: 'utf8' });
  expect(status).toBe(2);
  expect(stderr).toContain(words.at(-1));
});

test('an engine that loses writes ends the race', async () => {
  const directory = scratchDirectory();
  const path = join(directory, 'forgetful.mjs');
  writeFileSync(path, 'export const open = () => ({ put() {}, scan() {}, close() {} });');
  const race = raceOf('kv', [{ name: 'forgetful', engine: pathToFileURL(path) }]);
  const options = { scale: 0.001, runs: 1, directory, signal: new AbortController().signal, onProgress() {} };
  await expect(runRace(race, options)).rejects.toThrow('A wrong answer to: the length of a scan');
});

test('a report gives medians, and the ratios of the first engine to the others', () => {
  const samples = (...values) =>
    values.map((value) => ({ name: 'get', unit: 'gets/s', value, p50Us: 1, p99Us: value }));
  const results = summarize(
    new Map([
      ['a', samples(900, 10, 30)],
      ['b', samples(10, 30)],
    ]),
  );
  const text = formatReport({ suite: 'kv', data: '', runs: 3, machine: '', engines: ['a', 'b'], results });
  expect(text).toMatch(/get, gets\/s +\| +30 \| 20 \(1\.5×\) \|/);
  expect(text).toMatch(/get +\| 1 \/ 30 \| 1 \/ 20 \|/);
});
