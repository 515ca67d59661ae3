export { SUITES, addBenchArguments, raceOf, runRaces } from './command.js';
export type { RaceFlags } from './command.js';
export { formatReport } from './harness/report.js';
