import fs, { readdirSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { expect, it, vi } from 'vitest';
import { Database } from '../../packages/doc/src/index.js';
import { definitionKey, spareKey } from '../../packages/doc/src/codec/keys.js';
import { nodeFileSystem } from '../../packages/kv/src/index.js';
import { Store } from '../../packages/kv/src/public.js';
import { createLog } from '../../packages/kv/src/wal/log-file.js';
import { thrownBy } from '../support/errors.js';
import { contents, contentsAt, error, fileIn, filesIn, flipBit, sample } from './sample.js';

const USERS = 400;

/** Of a database with one table and one log. `damage` gets a finder of its files. */
function repaired(damage, prepare = () => {}) {
  const { db, at } = sample({ memtableSize: 1 << 22 }, USERS);
  for (const _id of ['a', 'b', 'c']) db.collection('notes').insert({ _id, text: _id.repeat(500) });
  const whole = contents(db);
  prepare(db);
  db.close();
  damage((ending) => fileIn(at('db'), ending));
  const before = filesIn(at('db'));
  const report = Database.repair(at('db'), at('new'));
  expect(filesIn(at('db'))).toEqual(before);
  const saved = contentsAt(at('new'));
  expect(saved.problems).toEqual([]);
  return { report, saved, whole };
}

/** All but a block or two of the users are there, unchanged, with their indexes and schema. */
function expectMostUsers(saved, whole) {
  const [users, wholeUsers] = [saved, whole].map(({ collections }) => collections[1]);
  const ids = new Set(users.envelopes.map(({ _id }) => _id));
  expect(ids.size).toBeGreaterThan(USERS - 200);
  expect(ids.size).toBeLessThan(USERS);
  expect(users).toEqual({ ...wholeUsers, envelopes: wholeUsers.envelopes.filter(({ _id }) => ids.has(_id)) });
}

function startNextLog(db) {
  const { path, sequence, tree } = db.connection.engine;
  const site = { fs: nodeFileSystem, directory: path, random: Math.random };
  createLog(site, tree.manifest.databaseId, tree.active.logNumber + 1, sequence).file.close();
}

it.each([
  ['nothing is lost', () => {}, 0],
  ['the manifest is lost', (file) => rmSync(file('MANIFEST')), 1],
  ["a table's footer is lost", (file) => flipBit(file('.table'), 1), 0],
  ['a crash came as the next log began', () => {}, 0, startNextLog],
])('saves everything when %s', (_name, damage, losses, prepare = undefined) => {
  const { report, saved, whole } = repaired(damage, prepare);
  expect([saved, report.lost.length]).toEqual([whole, losses]);
});

it.each([
  ['a block of documents', 0.15, USERS],
  ["the catalog's block", 0.002, null],
])('saves the documents around %s', (_name, place, expectedDocuments) => {
  const { report, saved, whole } = repaired((file) => flipBit(file('.table'), place));
  expect(report.lost).toEqual([expect.stringContaining('.table cannot be read')]);
  expect(report.collections[1]).toEqual({
    name: 'users',
    documentCount: saved.collections[1].envelopes.length,
    expectedDocuments,
  });
  expectMostUsers(saved, whole);
});

it('saves the documents around a sector that the disk cannot read', () => {
  const { db, at } = sample({ memtableSize: 1 << 22 }, 1500);
  db.close();
  const { ino } = statSync(fileIn(at('db'), '.table'));
  const { readSync } = fs;
  vi.spyOn(fs, 'readSync').mockImplementation((fd, target, start, length, position) => {
    const isBad = fs.fstatSync(fd).ino === ino && position <= 5000 && position + length > 5000;
    if (isBad) throw Object.assign(new Error('i/o error'), { code: 'EIO' });
    return readSync(fd, target, start, length, position);
  });
  const report = Database.repair(at('db'), at('new'));
  expect(report.lost).toEqual([expect.stringContaining('.table cannot be read')]);
  expect(report.totalDocuments).toBeGreaterThan(1000);
});

it('saves the commits around a damaged one', () => {
  const { report, saved } = repaired((file) => flipBit(file('.wal'), 0.58));
  expect(report.lost).toEqual([expect.stringContaining('.wal lost commits')]);
  expect(saved.collections[0].envelopes.map(({ _id }) => _id)).toEqual(['a', 'c', 'n']);
});

it('names a collection that lost both copies of its definition, and brings back none that was dropped', () => {
  const key = definitionKey('users');
  const { report, saved, whole } = repaired(
    (file) => rmSync(file('MANIFEST')),
    (db) => {
      db.checkpoint();
      db.dropCollection('notes');
      db.connection.engine.write((tx) => [key, spareKey(key)].forEach((place) => tx.delete(place)));
      db.checkpoint();
    },
  );
  expect(saved.collections).toEqual([{ ...whole.collections[1], name: 'recovered-1', indexes: [], schema: null }]);
  expect(report.lost[1]).toContain("'recovered-1'");
});

it('saves what a damaged backup still holds', () => {
  const { db, at } = sample({ memtableSize: 1 << 22 }, USERS);
  db.backup(at('full'));
  flipBit(at('full'), 0.1);
  expect(Database.repair(at('full'), at('new')).lost).toHaveLength(1);
  expectMostUsers(contentsAt(at('new')), contents(db));
});

it('refuses a path inside the original, through a link too, and a key-value store', () => {
  const { db, at } = sample({}, 1);
  db.close();
  symlinkSync(at('db'), at('link'));
  const before = readdirSync(at('db'));
  for (const name of ['db', 'db/new', 'link/deep/new']) {
    expect(thrownBy(() => Database.repair(at('db'), at(name)))).toMatchObject(
      error('InvalidArgument', 'never changes'),
    );
  }
  expect(readdirSync(at('db'))).toEqual(before);
  const store = Store.open(at('store'));
  store.put('key', 'value');
  store.close();
  expect(thrownBy(() => Database.repair(at('store'), at('new')))).toMatchObject(error('InvalidArgument', at('store')));
});
