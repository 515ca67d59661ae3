// The command behind `npm run bench`.
import { Command } from 'commander';
import { SUITES, addBenchArguments, printRaces, raceOf } from '../dist/cli/src/bench/command.js';
import { formatReport } from '../dist/cli/src/bench/report.js';
import { installPeers } from './install.js';
import { formatVerdicts, judge } from './targets.js';

const PEERS = {
  kv: ['classic-level', 'lmdb', 'better-sqlite3'],
  doc: ['better-sqlite3', 'nedb'],
  fts: ['better-sqlite3', 'minisearch', 'flexsearch'],
};
const here = (path) => new URL(path, import.meta.url);
const engine = here('../dist/doc/src/public.js');
const WITHOUT_PEERS = {
  growth: [
    { name: 'ten times', engine, scale: 10 },
    { name: 'once', engine },
  ],
  sharing: [{ name: 'varvedb', engine }],
};

function raceFor(name, wantedPeers) {
  if (name in WITHOUT_PEERS) return { name, suite: here(`${name}.js`), contestants: WITHOUT_PEERS[name] };
  const peers = PEERS[name].filter((peer) => wantedPeers?.includes(peer) ?? true);
  if (peers.length > 0) installPeers();
  return raceOf(
    name,
    peers.map((peer) => ({ name: peer, engine: here(`peers/${name}/${peer}.js`) })),
  );
}

const command = addBenchArguments(new Command('npm run bench --'), [...SUITES, ...Object.keys(WITHOUT_PEERS)])
  .option('--peers <names>', 'only these peers, between commas', (text) => text.split(','))
  .parse();
const flags = command.opts();
const known = new Set(Object.values(PEERS).flat());
const unknown = flags.peers?.find((peer) => !known.has(peer));
if (unknown !== undefined) command.error(`There is no peer "${unknown}". The peers are ${[...known].join(', ')}.`);

await printRaces(
  command.processedArgs[0].map((name) => raceFor(name, flags.peers)),
  flags,
  (report) => ({ ...report, verdicts: judge(report) }),
  (report) => `${formatReport(report)}\n\n${formatVerdicts(report.verdicts)}`,
);
