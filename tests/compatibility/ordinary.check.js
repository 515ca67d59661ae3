// A database that uses nothing new passes between the two versions, whole, whatever either has done to it.
import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { contentsOf, expectContents, makeShop, range, user } from './shop.js';
import { copyOf, newPath, release, today, within } from './versions.js';
import { COMMON_WORK, LATER_WORK } from './work.js';

const releasedShop = () => makeShop(release, { hasText: true });

/** The release reads what is expected and writes on, and this version reads that. */
function expectHandOver(path, expected) {
  expectContents(release, path, expected, { readOnly: true });
  const later = within(release.open(path), (db) => {
    db.collection('users').insert(user(99_999));
    db.collection('users').deleteMany({ age: 25 });
    db.collection('events').insert({});
    db.garbageCollect();
    return contentsOf(db);
  });
  expectContents(today, path, later);
}

function restored(version, files, options) {
  const path = newPath();
  version.Database.restore(files, path, options);
  return path;
}

test.each(Object.entries({ ...COMMON_WORK, ...LATER_WORK }))(
  'after %s, the release opens the database, killed or closed, and restores its backups',
  async (_, work) => {
    const path = releasedShop();
    const [before, increment, full] = ['before', 'increment', 'full'].map((name) => newPath(name));
    within(release.open(path), (db) => db.backup(before));
    const follower = release.open(path, { readOnly: true });
    const db = today.open(path);
    await work(db, 1);
    const expected = contentsOf(db);
    expect(contentsOf(follower)).toEqual(expected);
    follower.close();
    db.backup(increment, { since: before });
    await db.backupAsync(full);
    // A flush that is under way would change the files during the copy.
    if (db.metrics().backgroundMode !== 'idle') db.checkpoint();
    expectContents(release, copyOf(path), expected);
    db.close();

    expect(release.Database.verifyBackup(full)).toEqual(today.Database.verifyBackup(full));
    expectContents(release, full, expected);
    expectContents(release, restored(release, [before, increment]), expected);
    expectHandOver(path, expected);
  },
);

test.each([{}, { shared: true }, { durability: 'fsync' }, { memtableSize: 16 * 1024 }])(
  'the release opens a database that this version made and wrote with %o',
  async (options) => {
    const path = makeShop(today, { hasText: false });
    const db = today.open(path, options);
    for (const [i, work] of Object.values(COMMON_WORK).toReversed().entries()) await work(db, i + 1);
    expectHandOver(path, within(db, contentsOf));
  },
);

test('both write at once as shared writers', async () => {
  const path = releasedShop();
  const handles = [today, release].map((version) => version.open(path, { shared: true, memtableSize: 32 * 1024 }));
  let n = 0;
  for (const work of Object.values(COMMON_WORK)) {
    for (const db of handles) await work(db, ++n);
    expect(contentsOf(handles[0])).toEqual(contentsOf(handles[1]));
  }
});

test('any work, by the two in any order, leaves what one alone would', async () => {
  const step = fc.tuple(fc.boolean(), fc.constantFrom(...Object.keys(COMMON_WORK)));
  const documentsOf = (db) =>
    db.listCollections().map((name) => {
      const collection = db.collection(name);
      return [name, name === 'events' ? collection.count() : collection.findAll()];
    });
  const property = fc.asyncProperty(fc.array(step, { minLength: 8, maxLength: 16 }), async (steps) => {
    const path = releasedShop();
    const alone = release.open(copyOf(path));
    for (const [i, [isToday, name]] of steps.entries()) {
      const db = (isToday ? today : release).open(path, { memtableSize: 64 * 1024 });
      for (const handle of [db, alone]) await COMMON_WORK[name](handle, i + 1);
      db.close();
    }
    expect(within(today.open(path), documentsOf)).toEqual(within(alone, documentsOf));
    expectContents(release, path, within(today.open(path), contentsOf));
  });
  await fc.assert(property, { numRuns: 8 });
});

test('the release clears away an index build that was killed', async () => {
  const path = releasedShop();
  const db = today.open(path, { shared: true });
  db.collection('users').insertMany(range(200, 9000).map(user));
  db.checkpoint();
  const expected = contentsOf(db);
  let killed;
  const onProgress = ({ done, total }) => done > 0 && done < total && (killed ??= copyOf(path));
  await db.createIndexAsync('users', 'by_joined', 'joined', { onProgress });
  expectHandOver(killed, expected);
});

test.each([
  [today, release],
  [release, today],
])('what $name imports and archives, the other restores', async (writer, reader) => {
  const path = releasedShop();
  const [archiveDir, backup, rows] = ['archive', 'backup', 'rows.ndjson'].map((name) => newPath(name));
  const lines = range(1000, 7000).map((n) => JSON.stringify(user(n)));
  writeFileSync(rows, lines.join('\n'));
  writer.command('import', path, 'users', rows);
  const db = writer.open(path, { archiveDir });
  expect(db.collection('users').count()).toBe(6200);
  db.backup(backup);
  await COMMON_WORK['updates by a filter'](db, 1);
  const [until, midway] = [db.metrics().sequence, contentsOf(db)];
  db.checkpoint();
  await COMMON_WORK['a transaction'](db, 2);
  const expected = within(db, contentsOf);
  expectContents(reader, restored(reader, backup, { archiveDir, until }), midway);
  expectContents(reader, restored(reader, backup, { archiveDir }), expected);
  expectContents(reader, path, expected);
});

describe('the release opens what this version', () => {
  const encryptionKey = Buffer.alloc(32, 7);
  const backupOf = (db, file = newPath('backup')) => (within(db, () => db.backup(file)), file);

  test.each([
    ['restored', (path) => restored(today, backupOf(today.open(path)))],
    ['restored in part', (path) => restored(today, backupOf(today.open(path)), { collections: ['notes', 'users'] })],
    [
      'encrypted and decrypted again',
      (path) => {
        const encrypted = restored(today, backupOf(today.open(path)), { newEncryptionKey: encryptionKey });
        const backup = backupOf(today.open(encrypted, { encryptionKey }));
        return restored(today, backup, { encryptionKey, newEncryptionKey: null });
      },
    ],
    [
      'repaired',
      (path) => {
        const repaired = newPath();
        expect(today.Database.repair(path, repaired).lost).toEqual([]);
        return repaired;
      },
    ],
  ])('%s', (_, copy) => {
    const path = releasedShop();
    expectHandOver(copy(path), within(release.open(path), contentsOf));
  });

  test('backed up from memory', () => {
    const db = today.Database.openInMemory();
    db.createIndex('users', 'by_age', 'age');
    db.collection('users').insertMany(range(0, 100).map(user));
    const expected = contentsOf(db);
    expectHandOver(restored(release, backupOf(db)), expected);
  });
});
