import { randomInt } from 'node:crypto';
import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import { ALL_SCENARIOS } from './scenarios/index.js';

/** Seeds count in 32 bits, and a run takes those that follow its first. */
const MAX_FRESH_SEED = 2 ** 30;

function number(name, text) {
  const least = name === 'jobs' ? 1 : 0;
  const value = text.trim() === '' ? NaN : Number(text);
  if (value >= least && (name === 'minutes' || Number.isInteger(value))) return value;
  throw new Error(`--${name} must be a ${name === 'minutes' ? '' : 'whole '}number, ${least} or more.`);
}

function scenario(text) {
  if (Object.hasOwn(ALL_SCENARIOS, text)) return text;
  throw new Error(`--scenario must be one of: ${Object.keys(ALL_SCENARIOS).join(', ')}.`);
}

/** The flags of `npm run crash`, which docs/testing.md describes. */
export function readFlags(args) {
  const flags = {
    seed: randomInt(MAX_FRESH_SEED),
    seeds: Infinity,
    crashes: Infinity,
    minutes: 1,
    kills: 10,
    jobs: availableParallelism(),
    scenario: undefined,
  };
  const options = Object.fromEntries(Object.keys(flags).map((name) => [name, { type: 'string' }]));
  const { values } = parseArgs({ args, options });
  if ('crashes' in values || 'seeds' in values) flags.minutes = Infinity;
  for (const [name, text] of Object.entries(values)) {
    flags[name] = name === 'scenario' ? scenario(text) : number(name, text);
  }
  return flags;
}
