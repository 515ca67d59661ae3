// npm run crash -- [--seed N] [--minutes M] [--crashes C] [--kills K]
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { killTransfers } from './kills.js';
import { sweep, sweepBackup } from './sweep.js';

const KILLS_PER_DATABASE = 10;
const defaults = { seed: '1', minutes: '1', crashes: 'Infinity', kills: '10' };
const { values } = parseArgs({
  options: Object.fromEntries(
    Object.entries(defaults).map(([name, value]) => [name, { type: 'string', default: value }]),
  ),
});
const [firstSeed, minutes, maxCrashes, maxKills] = Object.keys(defaults).map((name) => {
  if (Number(values[name]) >= 0) return Number(values[name]);
  console.error(`--${name} must be a number, 0 or more.`);
  return process.exit(2);
});

const tried = { crashes: sweepBackup(), kills: 0 };
const summary = () => `${tried.crashes} simulated crashes and faults, ${tried.kills} real kills`;
const showProgress = (seed) => process.stderr.write(`seed ${seed}: ${summary()}${process.stderr.isTTY ? '\r' : '\n'}`);
const directory = mkdtempSync(join(tmpdir(), 'varvedb-crash-'));
let seed = firstSeed;
try {
  for (const endMs = Date.now() + minutes * 60_000; tried.crashes < maxCrashes && Date.now() < endMs; seed++) {
    tried.crashes += await sweep(seed);
    showProgress(seed);
    await setImmediate();
  }
  for (seed = firstSeed; tried.kills < maxKills; seed++) {
    const count = Math.min(KILLS_PER_DATABASE, maxKills - tried.kills);
    await killTransfers(join(directory, String(seed)), seed, count);
    tried.kills += count;
    showProgress(seed);
  }
  console.log(`\nNothing was lost in ${summary()}.`);
} catch (error) {
  console.error(error, `\nReplay with: npm run crash -- --seed ${seed}`);
  process.exitCode = 1;
} finally {
  rmSync(directory, { recursive: true, force: true });
}
