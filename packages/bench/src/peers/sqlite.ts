import { join } from 'node:path';
import { loadPeer } from './install.js';

export interface Statement<Row> {
  run(...parameters: unknown[]): { changes: number };
  get(...parameters: unknown[]): Row | undefined;
  all(...parameters: unknown[]): Row[];
  iterate(...parameters: unknown[]): Iterable<Row>;
  /** Makes each row its first column. */
  pluck(): this;
  /** Makes each row an array. */
  raw(): this;
}

export interface Sqlite {
  pragma(text: string): unknown;
  exec(sql: string): void;
  prepare<Row = unknown>(sql: string): Statement<Row>;
  transaction<Parameters extends unknown[], Result>(
    body: (...parameters: Parameters) => Result,
  ): (...parameters: Parameters) => Result;
  close(): void;
}

const Sqlite = loadPeer<new (path: string) => Sqlite>('better-sqlite3');

export function openSqlite(directory: string, { cacheBytes, syncs }: { cacheBytes: number; syncs: boolean }): Sqlite {
  const db = new Sqlite(join(directory, 'data.sqlite'));
  db.pragma('journal_mode = WAL');
  // NORMAL syncs only at checkpoints: the promise of durability 'write'.
  db.pragma(`synchronous = ${syncs ? 'FULL' : 'NORMAL'}`);
  db.pragma(`cache_size = ${-cacheBytes / 1024}`);
  return db;
}

/** At the default of 4 MiB, every random batch would checkpoint. Single synced commits do better with the default. */
export function lengthenLog(db: Sqlite): void {
  db.pragma('wal_autocheckpoint = 16384');
}
