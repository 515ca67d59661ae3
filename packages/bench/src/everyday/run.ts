import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '#kv';
import type { Application, Row, State } from './application.js';
import type { Engine } from './engines.js';
import type { Copies, Measurement, Mode } from './modes.js';
import { type DataSet, PreparedData, type Progress } from './prepared-data.js';
import { SqliteCopy, VarvedbCopy } from './sides.js';

export interface RunOptions {
  mode: Mode;
  size: number;
  states: readonly State[];
  runs: number;
  /** About how long one row may take, in one state. */
  boxMs: number;
  now(): number;
  picks(name: string, row: Row): boolean;
  /** Where the copies are made, in a new directory that is removed afterwards. */
  directory: string;
  /** Where the prepared data is kept. Without it, that is removed too. */
  keep?: string;
  progress: Progress;
}

export type Outcome = { name: string; state: State } & (Measurement | { error: string });

export const nameOf = (application: Application, row: Row): string => `${application.name}: ${row.name}`;

async function runRows(
  data: DataSet,
  rows: Row[],
  prepared: PreparedData,
  root: string,
  options: RunOptions,
): Promise<Outcome[]> {
  const { application, state } = data;
  const scratch = mkdtempSync(join(root, 'copies-'));
  const opened: { close(): void }[] = [];
  async function open<Copy extends { close(): void }>(
    engine: Engine,
    Copy: new (directory: string, data: DataSet) => Copy,
    wanted: DataSet,
  ): Promise<Copy> {
    const directory = join(scratch, `${opened.length}`);
    await prepared.copy(wanted, engine, directory);
    const copy = new Copy(directory, wanted);
    opened.push(copy);
    return copy;
  }
  const copies: Copies = {
    varvedb: (wanted) => open('varvedb', VarvedbCopy, wanted),
    sqlite: (wanted) => open('sqlite', SqliteCopy, wanted),
  };
  try {
    const measure = await options.mode(data, copies, { ms: options.boxMs, now: options.now });
    options.progress.note(`everyday, ${application.name}, ${state}`);
    const outcomes: Outcome[] = [];
    for (const row of rows) {
      await options.progress.pause();
      const result = await measure(row).catch((error) => ({ error: messageOf(error) }));
      outcomes.push({ name: nameOf(application, row), state, ...result });
    }
    return outcomes;
  } finally {
    for (const copy of opened) copy.close();
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** Gives an outcome for each picked row, state and run. A row that fails does not stop the others. */
export async function runApplications(applications: Application[], options: RunOptions): Promise<Outcome[]> {
  const { size, states, runs, picks } = options;
  const root = mkdtempSync(join(options.directory, 'varvedb-bench-'));
  try {
    const prepared = new PreparedData(options.keep ?? join(root, 'prepared'), options.progress);
    const outcomes: Outcome[] = [];
    for (let run = 0; run < runs; run++) {
      for (const application of applications) {
        for (const state of states) {
          const rows = application.rows.filter(
            (row) => (row.only ?? state) === state && picks(nameOf(application, row), row),
          );
          if (rows.length > 0)
            outcomes.push(...(await runRows({ application, size, state }, rows, prepared, root, options)));
        }
      }
    }
    return outcomes;
  } finally {
    rmSync(root, { recursive: true, force: true, maxRetries: 5 });
  }
}
