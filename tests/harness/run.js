// npm run crash: hands out seeds to threads, and reports. See docs/testing.md.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { readFlags } from './flags.js';
import { scenarioNameOf } from './scenarios/index.js';
import { Tally } from './tally.js';

const KILLS_PER_DATABASE = 5;
const PROGRESS_MS = process.stderr.isTTY ? 500 : 30_000;
/** Nearly all that a trial allocates dies with it, and a large nursery lets it die uncopied. */
const RESOURCE_LIMITS = { maxYoungGenerationSizeMb: 96 };

function* tasks(flags, tally) {
  const endMs = performance.now() + flags.minutes * 60_000;
  for (let seed = flags.seed; seed < flags.seed + flags.seeds; seed++) {
    if (tally.total.crashes >= flags.crashes || performance.now() >= endMs) break;
    yield { seed, scenario: flags.scenario ?? scenarioNameOf(seed) };
  }
  for (let seed = flags.seed, left = flags.kills; left > 0; seed++, left -= KILLS_PER_DATABASE) {
    yield { seed, kills: Math.min(left, KILLS_PER_DATABASE) };
  }
}

function replayCommand({ seed, scenario, kills }) {
  const amounts = kills ? `--seeds 0 --kills ${kills}` : `--scenario '${scenario}' --seeds 1 --kills 0`;
  return `npm run crash -- --seed ${seed} ${amounts}`;
}

/** Leaving the loop ends the queue for every thread. */
async function work(queue, tally) {
  let job;
  for (const task of queue) {
    job ??= new Worker(new URL('./job.js', import.meta.url), { resourceLimits: RESOURCE_LIMITS });
    job.postMessage(task);
    try {
      const [counts] = await once(job, 'message');
      tally.add(task, counts);
    } catch (error) {
      console.error(error, `\nReplay with: ${replayCommand(task)}`);
      process.exitCode = 1;
      break;
    }
  }
  await job?.terminate();
}

async function run(flags) {
  console.log(`Starting at seed ${flags.seed}.`);
  const tally = new Tally(flags.seed);
  const queue = tasks(flags, tally);
  // The seeds that have begun are finished first. A second signal ends the process at once.
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => queue.return());
  const progress = setInterval(() => process.stderr.write(tally + (process.stderr.isTTY ? '\r' : '\n')), PROGRESS_MS);
  await Promise.all(Array.from({ length: flags.jobs }, () => work(queue, tally)));
  clearInterval(progress);
  if (tally.total.seeds > 0) console.table(tally.byScenario);
  console.log(process.exitCode ? `The run failed. Until then it passed ${tally}.` : `Nothing was lost in ${tally}.`);
  console.log(`Go on with --seed ${tally.nextSeed}.`);
}

try {
  await run(readFlags(process.argv.slice(2)));
} catch (error) {
  console.error(error.message);
  process.exitCode = 2;
}
