// npm run platforms [-- host...]: runs the packed package under each host. See docs/platforms.md.
import { availableParallelism } from 'node:os';
import { BUNDLERS } from './hosts/bundlers.js';
import { EMULATED } from './hosts/emulated.js';
import { INSTALLS } from './hosts/installs.js';
import { FRAMEWORKS } from './hosts/next.js';
import { RUNTIMES } from './hosts/runtimes.js';
import { TEST_RUNNERS } from './hosts/test-runners.js';
import { Workspace } from './workspace.js';

/** Each takes a `Workspace`, throws if the package fails there, and may resolve to a remark. The slowest start first. */
const HOSTS = { ...EMULATED, ...FRAMEWORKS, ...BUNDLERS, ...INSTALLS, ...TEST_RUNNERS, ...RUNTIMES };

const secondsSince = (startMs) => Math.round((performance.now() - startMs) / 1000);

async function passes(name, workspace) {
  const startMs = performance.now();
  try {
    const remark = await HOSTS[name](workspace);
    console.log(`ok    ${name}, ${secondsSince(startMs)} s${remark ? `: ${remark}` : ''}`);
    return true;
  } catch (error) {
    console.log(`FAIL  ${name}, ${secondsSince(startMs)} s\n${error.message}`);
    return false;
  }
}

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(HOSTS);
const unknown = names.find((name) => !Object.hasOwn(HOSTS, name));
if (unknown !== undefined) {
  console.error(`There is no host "${unknown}". The hosts are ${Object.keys(HOSTS).join(', ')}.`);
  process.exit(2);
}

const workspace = new Workspace();
process.on('exit', () => workspace.remove());
process.on('SIGINT', () => process.exit(130));
const waiting = [...names];
const failed = [];
const lanes = Array.from({ length: availableParallelism() }, async () => {
  for (let name = waiting.shift(); name; name = waiting.shift())
    if (!(await passes(name, workspace))) failed.push(name);
});
await Promise.all(lanes);
const failures = failed.length > 0 ? `${failed.length} failed (${failed.join(', ')})` : 'none failed';
console.log(`${names.length - failed.length} passed and ${failures}, in ${secondsSince(0)} s`);
process.exitCode = failed.length > 0 ? 1 : 0;
