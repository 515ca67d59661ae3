export { raceOf, raceWithFlags } from './command.js';
export { SUITES, addBenchArguments } from './harness/flags.js';
export type { RaceFlags } from './harness/flags.js';
export { formatReport } from './harness/report.js';
