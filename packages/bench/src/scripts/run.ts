// The command behind `npm run bench`.
import { Command } from 'commander';
import { type RaceFlags, SUITES, addBenchArguments, raceOf, runRaces } from '../command.js';
import type { Contestant, Race } from '../harness/race.js';
import { formatReport } from '../harness/report.js';
import { installPeers } from '../peers/install.js';
import { formatVerdicts, judge } from '../targets.js';

const PEERS: Record<string, string[]> = {
  kv: ['classic-level', 'lmdb', 'better-sqlite3'],
  doc: ['better-sqlite3', 'nedb'],
  fts: ['better-sqlite3', 'minisearch', 'flexsearch'],
};
const here = (path: string): URL => new URL(path, import.meta.url);
const engine = new URL(import.meta.resolve('#doc'));
const WITHOUT_PEERS: Record<string, Contestant[]> = {
  growth: [
    { name: 'ten times', engine, scale: 10 },
    { name: 'once', engine },
  ],
  sharing: [{ name: 'varvedb', engine }],
};

function raceFor(name: string, wantedPeers?: string[]): Race {
  if (name in WITHOUT_PEERS) return { name, suite: here(`../suites/${name}.js`), contestants: WITHOUT_PEERS[name] };
  const peers = PEERS[name].filter((peer) => wantedPeers?.includes(peer) ?? true);
  if (peers.length > 0) installPeers();
  return raceOf(
    name,
    peers.map((peer) => ({ name: peer, engine: here(`../peers/${name}/${peer}.js`) })),
  );
}

const command = addBenchArguments(new Command('npm run bench --'), [...SUITES, ...Object.keys(WITHOUT_PEERS)])
  .option('--peers <names>', 'only these peers, between commas', (text) => text.split(','))
  .parse();
const flags = command.opts<RaceFlags & { peers?: string[] }>();
const known = new Set(Object.values(PEERS).flat());
const unknown = flags.peers?.find((peer) => !known.has(peer));
if (unknown !== undefined) command.error(`There is no peer "${unknown}". The peers are ${[...known].join(', ')}.`);

const races = command.processedArgs[0].map((name: string) => raceFor(name, flags.peers));
for await (const report of runRaces(races, flags, console.error)) {
  const verdicts = judge(report);
  console.log(
    flags.json ? JSON.stringify({ ...report, verdicts }) : `${formatReport(report)}\n\n${formatVerdicts(verdicts)}\n`,
  );
}
