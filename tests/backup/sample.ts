import fs, { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, onTestFinished, vi } from 'vitest';
import { openDatabase, restore } from '../../packages/doc/src/index.js';
import { scratchDirectory } from '../support/scratch.js';

// Waiting for the disk would be most of these tests' time, and only the crash harness can tell whether a sync was made.
beforeEach(() => {
  for (const name of ['fsyncSync', 'fdatasyncSync']) vi.spyOn(fs, name).mockImplementation(() => {});
  return () => vi.restoreAllMocks();
});

/** Its jobs run inline unless `environment` says otherwise, since a worker takes longer to start than most tests. */
export function open(path, options = {}, environment = {}) {
  const db = openDatabase(
    path,
    { durability: 'write', memtableSize: 32 * 1024, ...options },
    { inlineSteps: Infinity, ...environment },
  );
  onTestFinished(() => db.close());
  return db;
}

/** `Database.restore` with small memtables: zeroing those of the default size would take longer than the work. */
export const restoreSmall = (files, path, options = {}) =>
  restore(files, path, options, { memtableSize: 64 * 1024, inlineSteps: Infinity });

/** A database with every kind of index and a schema, part in tables and part in the log, and a maker of paths beside it. */
export function sample(options = {}, count = 300, environment = {}) {
  const directory = scratchDirectory();
  const at = (name) => join(directory, name);
  const db = open(at('db'), typeof options === 'function' ? options(at) : options, environment);
  db.createIndex('users', 'email', 'email', true);
  db.createTextIndex('users', 'text', ['bio']);
  db.setSchema('users', { required: ['email'] });
  const user = (n) => ({ _id: `u${n}`, email: `${n}@example.com`, bio: `likes thing${n % 7}`, balance: 100 });
  db.collection('users').insertMany(Array.from({ length: count }, (_, n) => user(n)));
  db.checkpoint();
  db.collection('notes').insert({ _id: 'n', text: 'first' });
  return { db, at };
}

/** All that a user can see of a database. */
export function contents(db) {
  return {
    problems: db.verify().problems,
    collections: db.listCollections().map((name) => ({
      name,
      envelopes: db.collection(name).query().envelopes(),
      indexes: db.listIndexes(name).toSorted((a, b) => a.name.localeCompare(b.name)),
      schema: db.getSchema(name),
    })),
  };
}

export function contentsAt(path) {
  const db = open(path, { readOnly: true });
  const found = contents(db);
  db.close();
  return found;
}

export const filesIn = (path) => readdirSync(path).map((name) => [name, readFileSync(join(path, name), 'latin1')]);

/** The first in order whose name has this ending. */
export const fileIn = (path, ending) =>
  join(
    path,
    readdirSync(path)
      .sort()
      .find((name) => name.endsWith(ending)),
  );

/** `place` runs from 0 to 1. */
export function flipBit(path, place) {
  const bytes = readFileSync(path);
  bytes[Math.floor(place * (bytes.length - 1))] ^= 4;
  writeFileSync(path, bytes);
}

export const error = (code, words) => ({ code, message: expect.stringContaining(words) });
