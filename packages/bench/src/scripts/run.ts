// The command behind `npm run bench`.
import { Command } from 'commander';
import { runCold } from '../cold/command.js';
import { raceOf, raceWithFlags } from '../command.js';
import { EVERYDAY_OPTIONS, type EverydayFlags } from '../everyday/flags.js';
import { type RaceFlags, SUITES, addBenchArguments } from '../harness/flags.js';
import type { Contestant, Race } from '../harness/race.js';
import { formatReport } from '../harness/report.js';
import { installPeers } from '../peers/install.js';
import { runServer } from '../server/command.js';
import { formatVerdicts, judge } from '../targets.js';

type Flags = RaceFlags & EverydayFlags & { peers?: string[] };

const PEERS: Record<string, string[]> = {
  kv: ['classic-level', 'lmdb', 'better-sqlite3'],
  size: ['classic-level'],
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
  encryption: [
    { name: 'encrypted', engine: here('../suites/kv/encrypted.js') },
    { name: 'plain', engine: here('../suites/kv/varvedb.js') },
  ],
  changes: [{ name: 'varvedb', engine }],
};

function raceFor(name: string, { peers: wantedPeers, keep }: Flags): Race {
  if (name in WITHOUT_PEERS) return { name, suite: here(`../suites/${name}.js`), contestants: WITHOUT_PEERS[name] };
  const peers = PEERS[name].filter((peer) => wantedPeers?.includes(peer) ?? true);
  if (peers.length > 0) installPeers();
  const kind = name === 'size' ? 'kv' : name;
  const race = raceOf(
    kind,
    peers.map((peer) => ({ name: peer, engine: here(`../peers/${kind}/${peer}.js`) })),
  );
  return name === 'size' ? { ...race, name, suite: here('../suites/size.js'), keptDirectory: keep } : race;
}

async function race(name: string, flags: Flags): Promise<void> {
  const report = await raceWithFlags(raceFor(name, flags), flags, console.error);
  const verdicts = judge(report);
  if (flags.json) console.log(JSON.stringify({ ...report, verdicts }));
  else console.log(`${formatReport(report)}\n\n${formatVerdicts(verdicts)}\n`);
}

/** These suites are no races of phases, and print reports of their own. */
const RUNNERS: Record<string, (flags: Flags) => Promise<void>> = {
  async cold(flags) {
    installPeers();
    await runCold(flags);
  },
  async server(flags) {
    if (flags.peers?.includes('better-sqlite3') ?? true) installPeers();
    await runServer(flags);
  },
  async everyday(flags) {
    installPeers();
    await (await import('../everyday/command.js')).runEveryday(flags);
  },
};

const command = addBenchArguments(new Command('npm run bench --'), [
  ...SUITES,
  'size',
  ...Object.keys({ ...WITHOUT_PEERS, ...RUNNERS }),
]);
command.option('--peers <names>', 'only these peers, between commas', (text) => text.split(','));
for (const option of EVERYDAY_OPTIONS) command.addOption(option);
const flags = command.parse().opts<Flags>();
const names: string[] = command.processedArgs[0];

const known = new Set(Object.values(PEERS).flat());
const unknown = flags.peers?.find((peer) => !known.has(peer));
if (unknown !== undefined) command.error(`There is no peer "${unknown}". The peers are ${[...known].join(', ')}.`);
if (names.includes('cold') && flags.peers?.includes('better-sqlite3') === false) {
  command.error('The suite cold needs the peer better-sqlite3.');
}
if (names.includes('everyday')) {
  if (flags.peers?.includes('better-sqlite3') === false)
    command.error('The suite everyday needs the peer better-sqlite3.');
} else {
  const given = EVERYDAY_OPTIONS.filter((option) => option.attributeName() in flags);
  const stray = given.find((option) => option.long !== '--keep' || !names.includes('size'));
  if (stray !== undefined) command.error(`${stray.long} is an option of the suite everyday, which was not named.`);
}

for (const name of names) await (name in RUNNERS ? RUNNERS[name](flags) : race(name, flags));
