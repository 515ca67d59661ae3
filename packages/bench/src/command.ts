import { type RaceFlags, interruptSignal } from './harness/flags.js';
import { type Contestant, type Race, runRace } from './harness/race.js';
import type { Report } from './harness/report.js';

/** The race of one of `SUITES` has VarveDB as its first contestant. */
export function raceOf(name: string, peers: Contestant[] = []): Race {
  const own = { name: 'varvedb', engine: new URL(`suites/${name}/varvedb.js`, import.meta.url) };
  return { name, suite: new URL(`suites/${name}/suite.js`, import.meta.url), contestants: [own, ...peers] };
}

export function raceWithFlags(
  race: Race,
  { scale, runs, dir }: RaceFlags,
  onProgress: (step: string) => void,
): Promise<Report> {
  return runRace(race, { scale, runs, directory: dir, signal: interruptSignal(), onProgress });
}
