import { below, oneOf, seeded } from '../random.js';
import { Stage } from '../simulation/stage.js';
import { RESERVE_BYTES, UPKEEP, emptyStart, inspectDatabase, mixedSteps, writerOptions } from './workload.js';

/** How many steps of the workload are tried while something is short. */
const STEPS_IN_SHORTAGE = 3;
/** Room for an emptied database and the marker. */
const EMPTIED_BYTES = 800;

/** Files this small grow by half when encrypted: by the key slot, and by a salt or nonce and a tag in each part. */
const scaled = (subject, bytes) => (subject.encryptionKey ? bytes * 1.5 : bytes);

const promised = (...steps) => steps.map((step) => ({ ...step, mustSucceed: true }));

/** Once descriptors are to be had again, the handle writes, flushes and compacts without being reopened. */
function descriptorShortage(subject, spareCount) {
  function begin(process, trial) {
    process.descriptorLimit = process.openCount + spareCount;
    trial.strike('shortage');
  }
  const end = (process) => (process.descriptorLimit = Infinity);
  return {
    name: `shortage that leaves ${spareCount} descriptors`,
    begin,
    aftermath: [{ befalls: end }, ...promised(subject.marker, UPKEEP.compact, UPKEEP.look)],
  };
}

/** The disk stays full. It can be opened and read, deleting data frees it, and writes go on. */
function fullDisk(subject, { freeBytes, reopens }) {
  function begin({ machine }, trial) {
    const leastBytes = scaled(subject, RESERVE_BYTES + EMPTIED_BYTES);
    machine.capacityBytes = Math.max(machine.tree.usedBytes + freeBytes, leastBytes);
    trial.strike('full disk');
  }
  const { look, compact } = UPKEEP;
  return {
    name: `full disk with ${freeBytes} bytes left`,
    begin,
    // A snapshot would keep what is deleted.
    aftermath: [
      { reopens },
      ...promised(look, { releases: true }, ...subject.deletions, compact, subject.marker, look),
    ],
  };
}

/** A scenario in which descriptors or space run short after each step of a workload. */
export function shortages(subject, seed) {
  const random = seeded(seed, 1);
  // An archive on the same disk keeps what is deleted.
  const options = writerOptions(random, { archiveDir: undefined, reserveBytes: scaled(subject, RESERVE_BYTES) });
  const steps = mixedSteps(subject, random, Object.values(UPKEEP));
  const inspect = (trial) => inspectDatabase(trial, subject, options);
  const variants = steps.flatMap((_, n) =>
    [
      ...[0, 1, 2].map((spareCount) => descriptorShortage(subject, spareCount)),
      ...[0, below(random, 200), oneOf(random, 500, 2000)].map((freeBytes) =>
        fullDisk(subject, { freeBytes, reopens: random() < 0.5 }),
      ),
    ].map(({ name, begin, aftermath }) => {
      const during = steps.slice(n + 1, n + 1 + STEPS_IN_SHORTAGE);
      const script = [...steps.slice(0, n + 1), { befalls: begin }, ...during, ...aftermath];
      const play = (trial) => new Stage(trial, subject, [options]).play(script);
      return { name: `${name} after step ${n + 1}`, play, inspect };
    }),
  );
  return { start: emptyStart(), variants };
}
