import { cpSync, existsSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Database } from 'varvedb';
import { beforeEach, expect, it } from 'vitest';
import { scratchDirectory } from '../support/scratch.js';
import { KEY, OTHER_KEY, codeOf, filesOf, using, withKey, withOtherKey } from './support.js';

let at;
beforeEach(() => {
  const root = scratchDirectory();
  at = (...names) => join(root, ...names);
});

const open = (name, options) => Database.open(at(name), { durability: 'write', ...options });
const add = (db, _id, collection = 'notes') => db.collection(collection).insert({ _id, text: `note ${_id}` });

function idsIn(name, options) {
  return using(open(name, options), (db) => {
    expect(db.verify().problems).toEqual([]);
    const all = db.listCollections().flatMap((collection) => db.collection(collection).findAll());
    return all.map(({ _id }) => _id).join('');
  });
}

/** `a` and `b` are in the full backup, `c` in the increment, and `d` and `e` only in the archive. */
function history(options, beforeIncrement) {
  return using(open('db', { ...options, archiveDir: at('archive') }), (db) => {
    db.createIndex('notes', 'text', 'text');
    add(db, 'a');
    db.checkpoint();
    add(db, 'b');
    db.backup(at('full'));
    add(db, 'c');
    beforeIncrement?.(db);
    db.backup(at('increment'), { since: at('full') });
    add(db, 'd');
    db.backup(at('second'), { since: at('increment') });
    const until = db.metrics().sequence;
    add(db, 'e');
    return until;
  });
}

it('every reader of a backup needs its key', () => {
  history(withKey);
  const readers = [
    (options) => Database.verifyBackup(at('full'), options),
    (options) => Database.verifyBackup(at('increment'), options),
    (options) => open('full', options).close(),
    (options) => Database.restore(at('full'), at('new', 'restored'), options),
    (options) => Database.repair(at('full'), at('new', 'repaired'), options),
    (options) => Database.repair(at('db'), at('new', 'again'), options),
  ];
  for (const read of readers) {
    for (const options of [{}, withOtherKey]) expect(codeOf(() => read(options))).toBe('WrongEncryptionKey');
  }
  expect(existsSync(at('new'))).toBe(false);
  for (const read of readers) read(withKey);
  const results = ['full', 'new/restored', 'new/repaired', 'new/again'];
  expect(results.map((name) => idsIn(name, withKey))).toEqual(['ab', 'ab', 'ab', 'abcde']);
  expect(Database.verifyBackup(at('increment'), withKey)).toMatchObject({ totalDocuments: 3, incremental: true });
});

it('a key for a plain backup or database is InvalidArgument', () => {
  history({});
  const codes = [
    () => Database.verifyBackup(at('full'), withKey),
    () => open('full', withKey),
    () => Database.restore(at('full'), at('new'), withKey),
    () => Database.repair(at('db'), at('new'), withKey),
    () => using(open('other', withKey), (db) => db.backup(at('next'), { since: at('full') })),
  ].map(codeOf);
  expect(codes).toEqual(Array(5).fill('InvalidArgument'));
});

it('backups keep the key that they were made under, and a chain opens with either', () => {
  const until = history(withKey, (db) => db.changeEncryptionKey(OTHER_KEY));
  expect(codeOf(() => Database.verifyBackup(at('full'), withOtherKey))).toBe('WrongEncryptionKey');
  expect(codeOf(() => Database.verifyBackup(at('increment'), withKey))).toBe('WrongEncryptionKey');
  const chain = ['full', 'increment', 'second'].map((name) => at(name));
  Database.restore(chain, at('old'), withKey);
  Database.restore(chain, at('new'), { ...withOtherKey, archiveDir: at('archive') });
  Database.restore(at('full'), at('then'), { ...withKey, archiveDir: at('archive'), until });
  expect([idsIn('old', withKey), idsIn('new', withOtherKey), idsIn('then', withKey)]).toEqual([
    'abcd',
    'abcde',
    'abcd',
  ]);
  expect(codeOf(() => open('new', withKey))).toBe('WrongEncryptionKey');
});

it("a follower's backup has the key that the writer has just set", () => {
  using(open('db', withKey), (db) =>
    using(open('db', { ...withKey, readOnly: true }), (follower) => {
      add(db, 'a');
      follower.listCollections();
      db.changeEncryptionKey(OTHER_KEY);
      follower.backup(at('full'));
    }),
  );
  expect(idsIn('full', withOtherKey)).toBe('a');
});

it.each([
  ['encrypts', {}, KEY],
  ['decrypts', withKey, null],
  ['replaces the data key', withKey, KEY],
])('a restore with newEncryptionKey %s, over the database itself', (_, options, newEncryptionKey) => {
  history(options);
  const envelopes = (given) => using(open('db', given), (db) => db.collection('notes').findAll());
  const before = envelopes(options);
  const recovery = { archiveDir: at('archive'), overwrite: true };
  Database.restore([at('full'), at('increment')], at('db'), { ...options, ...recovery, newEncryptionKey });
  const now = { encryptionKey: newEncryptionKey ?? undefined };
  expect([idsIn('db', now), envelopes(now)]).toEqual(['abcde', before]);
  expect(existsSync(at('db', 'MANIFEST.key'))).toBe(newEncryptionKey !== null);
  expect(filesOf(at('db')).some(([, bytes]) => bytes.includes('notes'))).toBe(newEncryptionKey === null);
});

it('only a new data key shuts out whoever has an old key and an old copy', () => {
  history(withKey);
  const old = readFileSync(at('db', 'MANIFEST.key'));
  const savedByOldKey = (name, newEncryptionKey) => {
    Database.restore(at('full'), at(name), { ...withKey, newEncryptionKey });
    using(open(name, withKey), (db) => db.changeEncryptionKey(OTHER_KEY));
    rmSync(at(name, 'MANIFEST'));
    writeFileSync(at(name, 'MANIFEST.key'), old);
    return Database.repair(at(name), at(`${name} repaired`), withKey).totalDocuments;
  };
  expect([savedByOldKey('kept', undefined), savedByOldKey('replaced', KEY)]).toEqual([2, 0]);
});

it('restores collections into a database whose key differs', () => {
  history(withKey);
  using(open('target', withOtherKey), (db) => [add(db, 'x'), add(db, 'y', 'others')]);
  const restore = (options) => Database.restore(at('full'), at('target'), { ...options, collections: ['notes'] });
  expect(codeOf(() => restore(withKey))).toBe('WrongEncryptionKey');
  restore({ ...withKey, newEncryptionKey: OTHER_KEY });
  expect([...idsIn('target', withOtherKey)].sort().join('')).toBe('aby');
});

it('overwrites a database whose key is lost', () => {
  history(withKey);
  using(open('target', withOtherKey), (db) => add(db, 'x'));
  Database.restore(at('full'), at('target'), { ...withKey, overwrite: true });
  expect(idsIn('target', withKey)).toBe('ab');
});

it('repair needs one copy of the key slot, and says so if there is none', () => {
  history(withKey, (db) => db.changeEncryptionKey(OTHER_KEY));
  writeFileSync(at('db', 'MANIFEST'), 'damaged');
  expect(codeOf(() => Database.repair(at('db'), at('new'), withKey))).toBe('WrongEncryptionKey');
  expect(Database.repair(at('db'), at('new'), withOtherKey).totalDocuments).toBe(5);
  expect(idsIn('new', withOtherKey)).toBe('abcde');
  rmSync(at('db', 'MANIFEST.key'));
  for (const options of [{}, withOtherKey]) {
    expect(() => Database.repair(at('db'), at('newer'), options)).toThrow('its data key is lost');
  }
});

it('repair loses only the damaged blocks of a table, with its manifest or without', () => {
  const documents = Array.from({ length: 2000 }, (_, n) => ({ _id: `id${n}`, text: `note ${n * 7919}` }));
  using(open('db', withKey), (db) => [db.collection('notes').insertMany(documents), db.checkpoint()]);
  const table = at(
    'db',
    readdirSync(at('db')).find((name) => name.endsWith('.table')),
  );
  const bytes = readFileSync(table);
  writeFileSync(table, bytes.fill(0, 0, 64).fill(7, bytes.length >> 1, (bytes.length >> 1) + 64));
  cpSync(at('db'), at('bare'), { recursive: true });
  rmSync(at('bare', 'MANIFEST'));
  const [first, second] = ['db', 'bare'].map((name) => Database.repair(at(name), at(`${name} repaired`), withKey));
  expect(first.lost.join()).toContain(`${table} cannot be read from byte 0`);
  expect(first.totalDocuments).toBeGreaterThan(1200);
  expect(second.totalDocuments).toBe(first.totalDocuments);
});

it('a database in memory writes an encrypted backup', () => {
  using(Database.openInMemory(withOtherKey), (db) => {
    add(db, 'a');
    db.checkpoint();
    db.changeEncryptionKey(KEY);
    db.backup(at('full'));
  });
  expect(codeOf(() => open('full'))).toBe('WrongEncryptionKey');
  expect(idsIn('full', withKey)).toBe('a');
});
