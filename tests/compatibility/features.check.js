// The release refuses whatever uses a new feature, by every way in, and harms nothing.
import { deepStrictEqual } from 'node:assert';
import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { FEATURES } from '../fixtures/features.js';
import { thrownBy } from '../support/errors.js';
import { contentsOf, expectContents } from './shop.js';
import { copyOf, newPath, release, today, within } from './versions.js';

const expectRefusal = (action) => expect(thrownBy(action)).toMatchObject({ code: 'UnsupportedFormat' });
const holdsNothing = (path) => !existsSync(path) || readdirSync(path).every((name) => name.startsWith('LOCK'));

/** The fixture that `FEATURES` are written for, less what only takes time. */
function releasedDatabase() {
  const path = copyOf(join(import.meta.dirname, '../fixtures/format-1/data/database'));
  within(release.open(path), (db) => ['phrases', 'shapes', 'values'].forEach((name) => db.dropCollection(name)));
  return path;
}

function filesOf(path) {
  const names = readdirSync(path).filter((name) => !name.startsWith('LOCK'));
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(path, name))]));
}

/** A writer of the release recovers the log before it reads the mark, so only the contents must stay. */
function expectDatabaseRefused(path, expected, options) {
  const files = filesOf(path);
  expectRefusal(() => release.open(path, { readOnly: true }));
  const repaired = newPath();
  expectRefusal(() => release.Database.repair(path, repaired));
  expect(holdsNothing(repaired)).toBe(true);
  deepStrictEqual(filesOf(path), files);
  for (const mode of [{ shared: true }, {}]) expectRefusal(() => release.open(path, mode));
  expectContents(today, path, expected, options);
}

/** Only the last of the chain need use the feature. */
function expectBackupsRefused(chain, expected, options) {
  const file = chain.at(-1);
  expectRefusal(() => release.Database.verifyBackup(file));
  if (chain.length === 1) {
    expectRefusal(() => release.open(file));
    expectRefusal(() => release.Database.repair(file, newPath()));
  }
  const target = newPath();
  release.open(target).close();
  const files = filesOf(target);
  for (const how of [{ overwrite: true }, { collections: ['users'] }]) {
    expectRefusal(() => release.Database.restore(chain, target, how));
  }
  deepStrictEqual(filesOf(target), files);
  today.Database.restore(chain, target, { overwrite: true, ...options });
  expectContents(today, target, expected, options);
}

const USES = {
  ...FEATURES,
  'a rebuilt text index': {
    collection: 'posts',
    use: (db) => db.rebuildIndex('posts', 'english'),
    end: (db) => db.dropIndex('posts', 'english'),
  },
  'a new kind of index that is built beside writes': {
    collection: 'users',
    use: (db) => db.createIndexAsync('users', 'folded', 'email', { ignoreCase: true }),
    end: (db) => db.dropIndex('users', 'folded'),
  },
};

describe.each(Object.entries(USES))('%s', (_, { collection, use, end }) => {
  test('is refused in the log, in tables and in backups, until its use has ended', async () => {
    const path = releasedDatabase();
    const [before, increment, full] = ['before', 'increment', 'full'].map((name) => newPath(name));
    const db = today.open(path);
    db.garbageCollect();
    db.backup(before);
    await use(db);
    const expected = contentsOf(db);
    expect(db.frameCount()).toBeGreaterThan(0);
    expectDatabaseRefused(copyOf(path), expected);
    db.backup(increment, { since: before });
    await db.backupAsync(full);
    db.garbageCollect();
    db.close();
    expectDatabaseRefused(path, expected);
    expectBackupsRefused([full], expected);
    expectBackupsRefused([before, increment], expected);

    const plainAgain = within(today.open(path), (later) => (end(later), later.backup(full), contentsOf(later)));
    for (const file of [path, full]) expectContents(release, file, plainAgain);
  });

  test('is not misread by a shared writer that was open already, nor from the archive', async () => {
    const [path, archiveDir, before] = [releasedDatabase(), newPath('archive'), newPath('before')];
    const [old, db] = [release, today].map((version) => version.open(path, { shared: true, archiveDir }));
    db.backup(before);
    old.collection(collection).findAll();
    await use(db);
    const expected = contentsOf(db);
    expectRefusal(() => old.collection(collection).insert({ age: 1, title: 'lake', by: { name: 'old' } }));
    old.checkpoint();
    old.close();
    deepStrictEqual(within(db, contentsOf), expected);

    // The release replays logs without looking inside, so the refusal may come only when the result is opened.
    const target = newPath();
    expectRefusal(() => (release.Database.restore(before, target, { archiveDir }), release.open(target)));
  });
});

test.each([
  ['a key', Buffer.alloc(32, 7)],
  ['a passphrase', 'a long passphrase'],
])('encryption with %s is refused in the log, in tables and in backups', (_, encryptionKey) => {
  const options = { encryptionKey };
  const [path, full, increment] = ['db', 'full', 'increment'].map((name) => newPath(name));
  const db = today.open(path, options);
  db.collection('users').insert({ age: 31 });
  const earlier = contentsOf(db);
  expectDatabaseRefused(copyOf(path), earlier, options);
  db.backup(full);
  db.collection('users').insert({ age: 32 });
  db.backup(increment, { since: full });
  db.checkpoint();
  const expected = within(db, contentsOf);
  const files = filesOf(path);
  expectDatabaseRefused(copyOf(path), expected, options);
  expectRefusal(() => release.open(path));
  deepStrictEqual(filesOf(path), files);
  expectBackupsRefused([full], earlier, options);
  expectBackupsRefused([full, increment], expected, options);
});

test("the release's command says that it is too old", () => {
  const path = releasedDatabase();
  within(today.open(path), FEATURES.changes.use);
  for (const words of [['info'], ['verify'], ['insert', 'users', '{"age":1}']]) {
    expect(thrownBy(() => release.command(words[0], path, ...words.slice(1))).stderr).toMatch(/Upgrade varvedb/i);
  }
});
