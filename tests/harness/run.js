// npm run crash -- [--seed N] [--minutes M] [--crashes C] [--kills K] [--jobs J]
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import { Worker } from 'node:worker_threads';

const KILLS_PER_DATABASE = 5;
const DEFAULTS = { seed: 1, minutes: 1, crashes: Infinity, kills: 10, jobs: availableParallelism() };

function readFlags() {
  const options = Object.fromEntries(Object.keys(DEFAULTS).map((name) => [name, { type: 'string' }]));
  const { values } = parseArgs({ options });
  const flags = { ...DEFAULTS, ...('crashes' in values && { minutes: Infinity }) };
  for (const [name, text] of Object.entries(values)) {
    const least = name === 'jobs' ? 1 : 0;
    const value = (flags[name] = Number(text));
    if (value >= least && (name === 'minutes' || Number.isInteger(value))) continue;
    throw new Error(`--${name} must be a ${name === 'minutes' ? '' : 'whole '}number, ${least} or more.`);
  }
  return flags;
}

function* tasks({ seed: firstSeed, minutes, crashes, kills }, tried) {
  const endMs = Date.now() + minutes * 60_000;
  for (let seed = firstSeed; tried.crashes < crashes && Date.now() < endMs; seed++) yield { seed };
  for (let seed = firstSeed, left = kills; left > 0; seed++, left -= KILLS_PER_DATABASE)
    yield { seed, kills: Math.min(left, KILLS_PER_DATABASE) };
}

async function run(flags) {
  const tried = { crashes: 0, faults: 0, kills: 0 };
  const summary = () => `${tried.crashes} simulated crashes, ${tried.faults} faults and ${tried.kills} real kills`;
  const queue = tasks(flags, tried);
  async function work() {
    const job = new Worker(new URL('./job.js', import.meta.url));
    // Leaving the loop ends the queue for every job.
    for (const task of queue) {
      job.postMessage(task);
      try {
        const [counts] = await once(job, 'message');
        for (const name in counts) tried[name] += counts[name];
      } catch (error) {
        const amounts = task.kills ? `--crashes 0 --kills ${task.kills}` : '--crashes 1 --kills 0';
        console.error(error, `\nReplay with: npm run crash -- --seed ${task.seed} ${amounts} --jobs 1`);
        process.exitCode = 1;
        break;
      }
      process.stderr.write(`seed ${task.seed}: ${summary()}${process.stderr.isTTY ? '\r' : '\n'}`);
    }
    await job.terminate();
  }
  await Promise.all(Array.from({ length: flags.jobs }, work));
  if (!process.exitCode) console.log(`\nNothing was lost in ${summary()}.`);
}

try {
  await run(readFlags());
} catch (error) {
  console.error(error.message);
  process.exitCode = 2;
}
