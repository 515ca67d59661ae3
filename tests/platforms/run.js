// npm run platforms [-- host...]: runs the packed package under each host. See docs/platforms.md.
import { BUNDLERS } from './hosts/bundlers.js';
import { EMULATED } from './hosts/emulated.js';
import { INSTALLS } from './hosts/installs.js';
import { FRAMEWORKS } from './hosts/next.js';
import { RUNTIMES } from './hosts/runtimes.js';
import { TEST_RUNNERS } from './hosts/test-runners.js';
import { Workspace } from './workspace.js';

/** Each takes a `Workspace`, throws if the package fails there, and may resolve to a remark. */
const HOSTS = { ...INSTALLS, ...TEST_RUNNERS, ...BUNDLERS, ...RUNTIMES, ...FRAMEWORKS, ...EMULATED };

async function passes(name, workspace) {
  const startMs = performance.now();
  try {
    const remark = await HOSTS[name](workspace);
    console.log(`ok    ${name}, ${Math.round((performance.now() - startMs) / 1000)} s${remark ? `: ${remark}` : ''}`);
    return true;
  } catch (error) {
    console.log(`FAIL  ${name}\n${error.message}`);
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
let failures = 0;
for (const name of names) if (!(await passes(name, workspace))) failures++;
console.log(`${names.length - failures} passed, ${failures} failed`);
process.exitCode = failures > 0 ? 1 : 0;
