// Times whole short-lived processes that use the published form, beside the same ones with SQLite.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { nextTurn } from '#kv';
import { type RaceFlags, interruptSignal } from '../harness/flags.js';
import { shuffled } from '../harness/random.js';
import { type EngineName, type ModuleKind, type Work, programOf } from './programs.js';

const REPOSITORY = fileURLToPath(new URL('../../../..', import.meta.url));
const PACKAGES = { varvedb: REPOSITORY, 'better-sqlite3': join(REPOSITORY, 'bench/node_modules/better-sqlite3') };
const ENGINES = Object.keys(PACKAGES) as EngineName[];
const KINDS: ModuleKind[] = ['require', 'import'];
/** A process is over in a moment, so each run of the suite takes several samples. */
export const SAMPLES_PER_RUN = 8;

interface Case {
  name: string;
  /** Makes the database. */
  before?: Work;
  work?: Work;
}

export interface ColdRow {
  name: string;
  kind: ModuleKind;
  /** The least times, less an empty process's. */
  ms: Record<EngineName, number>;
}

function casesAt(scale: number): Case[] {
  const scaled = (count: number): number => Math.ceil(count * scale);
  const shown = (count: number): string => scaled(count).toLocaleString('en-US');
  const reading = (name: string, count: number, exitsUnclosed = false): Case => ({
    name,
    before: { inserts: scaled(count), batchLength: 1000, exitsUnclosed },
    work: { lookups: 1, among: scaled(count) },
  });
  return [
    { name: 'load the library' },
    { name: `create, insert ${shown(2000)}, 200 lookups, close`, work: { inserts: scaled(2000), lookups: 200 } },
    reading(`open ${shown(5000)}, read one, close`, 5000),
    reading(`open ${shown(200_000)}, read one, close`, 200_000),
    reading(`the same after ${shown(60_000)} and no close`, 60_000, true),
  ];
}

export async function measureCold({ scale, runs, dir }: RaceFlags): Promise<ColdRow[]> {
  const signal = interruptSignal();
  const project = mkdtempSync(join(dir, 'varvedb-cold-'));
  try {
    mkdirSync(join(project, 'node_modules'));
    for (const name of ENGINES) symlinkSync(PACKAGES[name], join(project, 'node_modules', name), 'junction');
    const rows: ColdRow[] = [];
    for (const one of casesAt(scale)) {
      console.error(`cold: ${one.name}`);
      prepare(project, one);
      for (const kind of KINDS) {
        rows.push({ name: one.name, kind, ms: measure(project, one, kind, runs * SAMPLES_PER_RUN) });
        await nextTurn();
        signal.throwIfAborted();
      }
    }
    return rows;
  } finally {
    rmSync(project, { recursive: true, force: true });
  }
}

function prepare(project: string, { before }: Case): void {
  for (const engine of ENGINES) {
    const folder = join(project, engine);
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder);
    if (before) timeProcess(project, 'require', programOf(engine, 'require', before), folder);
  }
}

/** The engines and the empty process take turns, so that a slow spell of the machine falls on all three. */
function measure(project: string, { before, work }: Case, kind: ModuleKind, samples: number): ColdRow['ms'] {
  const copy = join(project, 'copy');
  const isUsedUp = before === undefined || before.exitsUnclosed;
  const times = { empty: [] as number[], varvedb: [] as number[], 'better-sqlite3': [] as number[] };
  const names = ['empty', ...ENGINES] as const;
  for (let sample = 0; sample < samples; sample++) {
    // In a fixed order, one of them could meet the slower of two cores every time.
    for (const name of Array.from(shuffled(names.length, sample + 1), (at) => names[at])) {
      const original = join(project, name);
      const isCopied = name !== 'empty' && isUsedUp;
      if (isCopied) cpSync(original, copy, { recursive: true });
      const program = name === 'empty' ? '' : programOf(name, kind, work);
      times[name].push(timeProcess(project, kind, program, isCopied ? copy : original));
      rmSync(copy, { recursive: true, force: true });
    }
  }
  // Noise only adds time, and so much that a difference of medians can be all noise.
  const net = (engine: EngineName): number => Math.min(...times[engine]) - Math.min(...times.empty);
  return { varvedb: net('varvedb'), 'better-sqlite3': net('better-sqlite3') };
}

function timeProcess(project: string, kind: ModuleKind, program: string, folder: string): number {
  const file = join(project, kind === 'import' ? 'program.mjs' : 'program.cjs');
  writeFileSync(file, program);
  const startMs = performance.now();
  execFileSync(process.execPath, [file, join(folder, 'data')], { stdio: ['ignore', 'ignore', 'inherit'] });
  return performance.now() - startMs;
}
