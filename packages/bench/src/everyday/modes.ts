// The three ways to run an application's rows: beside SQLite, beside ten times the data, and under the profiler.
import { answerCheck, checkWrite } from './agreement.js';
import type { Row } from './application.js';
import type { DataSet } from './prepared-data.js';
import { profile } from './profile.js';
import type { SqliteCopy, VarvedbCopy } from './sides.js';
import { type Side, type TimeBox, timeReads, timeWrites } from './timing.js';

export const GROWTH_FACTOR = 10;

export interface Measurement {
  /** Each side's time for one call. */
  microseconds: number[];
  sqlitePlan?: string[];
  profile?: string;
}

/** Opens copies of the prepared data, and closes them when the application's rows have run. */
export interface Copies {
  varvedb(data: DataSet): Promise<VarvedbCopy>;
  sqlite(data: DataSet): Promise<SqliteCopy>;
}

type Clock = Omit<TimeBox, 'check'>;
type Measure = (row: Row) => Promise<Measurement>;
export type Mode = (data: DataSet, copies: Copies, clock: Clock) => Promise<Measure>;

const maxCallsOf = (row: Row, { size }: DataSet): number => Math.max(1, Math.floor(row.maxCalls?.(size) ?? Infinity));

function timeUnchecked(row: Row, data: DataSet, sides: Side[], clock: Clock): number[] {
  const box = { ...clock, check(): void {} };
  return row.writes ? timeWrites(sides, box, maxCallsOf(row, data)).microseconds : timeReads(sides, box);
}

export const besideSqlite: Mode = async (data, copies, clock) => {
  const [varvedb, sqlite] = [await copies.varvedb(data), await copies.sqlite(data)];
  const tables = data.application.collections.map(({ name }) => name);
  return async (row) => {
    const { answer, plan: sqlitePlan } = sqlite.prepare(row);
    const ours = varvedb.sideOf(row);
    const sides = [ours, { ask: ours.ask, answer }];
    const box = { ...clock, check: answerCheck(row, sqlite.db) };
    if (!row.writes) return { microseconds: timeReads(sides, box), sqlitePlan };

    // One call is kept back and made untimed, since watching what it touches slows SQLite.
    const maxCalls = maxCallsOf(row, data);
    const { microseconds, calls } = timeWrites(sides, box, Math.max(1, maxCalls - 1));
    checkWrite(varvedb.handles, sqlite.db, tables, () => {
      if (calls === maxCalls) return;
      const question = ours.ask(calls);
      const answers = sides.map((side) => side.answer(question));
      box.check(question, answers);
    });
    return { microseconds, sqlitePlan };
  };
};

export const besideMoreData: Mode = async (data, copies, clock) => {
  const both = [await copies.varvedb(data), await copies.varvedb({ ...data, size: data.size * GROWTH_FACTOR })];
  return async (row) => {
    const sides = both.map((copy) => copy.sideOf(row));
    return { microseconds: timeUnchecked(row, data, sides, clock) };
  };
};

export const underProfiler: Mode = async (data, copies, clock) => {
  const varvedb = await copies.varvedb(data);
  return async (row) => {
    const sides = [varvedb.sideOf(row)];
    const file = `${data.application.name} ${row.name} ${data.state}`.replace(/\W+/g, '-');
    let microseconds: number[] = [];
    const table = await profile(`${file}.cpuprofile`, () => (microseconds = timeUnchecked(row, data, sides, clock)));
    return { microseconds, profile: table };
  };
};
