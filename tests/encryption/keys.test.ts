import { cpSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { Database } from 'varvedb';
import { Store } from 'varvedb/kv';
import { VarveLevel } from 'varvedb/level';
import { expect, it, onTestFinished } from 'vitest';
import { thrownBy } from '../support/errors.js';
import { scratchDirectory } from '../support/scratch.js';
import { KEY, OTHER_KEY, codeOf, filesOf, using, withKey, withOtherKey } from './support.js';

function opened(path, options) {
  const store = Store.open(path, { durability: 'write', ...options });
  onTestFinished(() => store.close());
  return store;
}

function made(options = withKey) {
  const path = join(scratchDirectory(), 'db');
  using(Store.open(path, options), (store) => {
    store.put('a', 'in a table');
    store.flush();
    store.put('b', 'in the log');
  });
  return path;
}

const keysOf = (path, options) => using(Store.open(path, options), (store) => [...store.keys()].join(''));

it('a missing or wrong key is WrongEncryptionKey, and changes no file', () => {
  const path = made();
  for (const name of ['LOCK', 'RESERVE', 'MANIFEST.key']) rmSync(join(path, name));
  const before = [filesOf(path), statSync(path).mtimeMs];
  for (const encryptionKey of [undefined, OTHER_KEY, KEY.toString()]) {
    for (const mode of [{}, { shared: true }, { readOnly: true }]) {
      expect(codeOf(() => Store.open(path, { ...mode, encryptionKey }))).toBe('WrongEncryptionKey');
    }
  }
  expect([filesOf(path), statSync(path).mtimeMs]).toEqual(before);
  expect(keysOf(path, withKey)).toBe('ab');
});

it('a key for a plain database is InvalidArgument, and changes no file', () => {
  const path = made({});
  const before = filesOf(path);
  expect(codeOf(() => Store.open(path, withKey))).toBe('InvalidArgument');
  expect(filesOf(path)).toEqual(before);
  expect(codeOf(() => opened(path).changeEncryptionKey(KEY))).toBe('InvalidArgument');
});

it('a passphrase opens in either spelling of its accents, and no other does', () => {
  const path = made({ encryptionKey: 'caf\u00e9 cr\u00e8me' });
  expect(keysOf(path, { encryptionKey: 'cafe\u0301 cre\u0300me' })).toBe('ab');
  expect(codeOf(() => Store.open(path, { encryptionKey: 'cafe creme' }))).toBe('WrongEncryptionKey');
});

it('what is no key is refused, and no error or description shows a key', () => {
  const path = made();
  const db = Database.open(join(scratchDirectory(), 'documents'), withKey);
  onTestFinished(() => db.close());
  const secret = 'hunter2';
  const bad = [Buffer.from(secret), [secret], { secret }, `${secret}\ud800`, new Uint16Array(32), '', null, 7];
  const errors = [
    ...bad.flatMap((encryptionKey) => [
      () => Store.open(path, { encryptionKey }),
      () => db.changeEncryptionKey(encryptionKey),
      () => Database.verifyBackup(path, { encryptionKey }),
      () => Database.restore(path, `${path}2`, { encryptionKey }),
      () => Database.repair(path, `${path}2`, { encryptionKey }),
    ]),
    () => db.changeEncryptionKey(),
    () => db.changeEncryptionKey(KEY, secret),
    () => db.backup('file', { encryptionKey: secret }),
    () => Store.open(path, {}, { encryptionKey: secret }),
  ].map(thrownBy);
  expect(new Set(errors.map(({ code }) => code))).toEqual(new Set(['InvalidArgument']));
  const deep = { depth: 12, showHidden: true, customInspect: false };
  const shown = inspect([errors, db, db.connection.engine.settings, db.info(), db.metrics()], deep);
  expect(shown).not.toMatch(/hunter2|68 75 6e 74|first key|66 69 72 73|102,\s+105,\s+114/);
});

it('the caller may wipe its key once the database is open, and the worker needs none', () => {
  const path = join(scratchDirectory(), 'db');
  const encryptionKey = Buffer.from(KEY);
  const store = opened(path, { encryptionKey, memtableSize: 16_384 });
  encryptionKey.fill(0);
  for (let n = 0; n < 2000; n++) {
    store.put(`key${n % 700}`, `value ${n} `.repeat(5));
    if (n === 1000) store.changeEncryptionKey(OTHER_KEY);
  }
  const large = Buffer.alloc(3_000_000, 'several pieces');
  store.compact();
  store.put('large', large);
  expect(store.stats()).toMatchObject({ backgroundMode: 'worker' });
  expect(
    opened(path, { ...withOtherKey, readOnly: true })
      .get('large')
      .equals(large),
  ).toBe(true);
  store.close();
  const again = opened(path, withOtherKey);
  expect([[...again.keys()].length, again.get('key599').toString(), again.verify().problems]).toEqual([
    701,
    'value 1999 '.repeat(5),
    [],
  ]);
});

it('changing the key rewrites no data, and leaves the old slot in no file', () => {
  const path = made();
  const slot = readFileSync(join(path, 'MANIFEST.key'), 'latin1').slice(16);
  const data = () => filesOf(path).filter(([name]) => /\.(table|wal)$/.test(name));
  const holders = () => filesOf(path).flatMap(([name, bytes]) => (bytes.includes(slot) ? [name] : []));
  const store = opened(path, withKey);
  const before = data();
  expect(holders()).toEqual(['MANIFEST', 'MANIFEST.key']);
  store.changeEncryptionKey(OTHER_KEY);
  expect([data(), holders()]).toEqual([before, []]);
  expect(codeOf(() => Store.open(path, { ...withKey, readOnly: true }))).toBe('WrongEncryptionKey');
  expect(keysOf(path, { ...withOtherKey, readOnly: true })).toBe('ab');
});

it('open handles go on after another changes the key, and never bring the old one back', () => {
  const path = made();
  const [changer, peer] = [0, 1].map(() => opened(path, { ...withKey, shared: true }));
  const follower = opened(path, { ...withKey, readOnly: true });
  peer.put('c', '');
  peer.flush();
  changer.changeEncryptionKey(OTHER_KEY);
  peer.put('d', '');
  peer.compact();
  peer.put('e', '');
  expect([...follower.keys()].join('')).toBe('abcde');
  expect(codeOf(() => follower.changeEncryptionKey(KEY))).toBe('ReadOnly');
  for (const store of [changer, peer]) store.close();
  expect(codeOf(() => peer.changeEncryptionKey(KEY))).toBe('Closed');
  expect(codeOf(() => Store.open(path, withKey))).toBe('WrongEncryptionKey');
  expect(keysOf(path, withOtherKey)).toBe('abcde');
});

it('a deleted manifest is put back with the present key', () => {
  const path = made();
  const store = opened(path, withKey);
  store.changeEncryptionKey(OTHER_KEY);
  rmSync(join(path, 'MANIFEST'));
  store.close();
  expect(keysOf(path, withOtherKey)).toBe('ab');
});

it.each([withOtherKey, {}])("another database's manifest is not written over", (options) => {
  const [path, other] = [made(), made(options)];
  const store = Store.open(path, withKey);
  cpSync(join(other, 'MANIFEST'), join(path, 'MANIFEST'));
  expect(() => store.close()).toThrow('Another database was copied into');
  expect(readFileSync(join(path, 'MANIFEST'))).toEqual(readFileSync(join(other, 'MANIFEST')));
});

it('reuse gives the handle only for the present key', () => {
  const path = made();
  const store = opened(path, withKey);
  const reuse = (options) => Store.open(path, { ...options, reuse: true });
  expect(reuse(withKey)).toBe(store);
  expect([{}, withOtherKey].map((options) => codeOf(() => reuse(options)))).toEqual(
    Array(2).fill('WrongEncryptionKey'),
  );
  store.changeEncryptionKey(OTHER_KEY);
  expect(codeOf(() => reuse(withKey))).toBe('WrongEncryptionKey');
  expect(reuse(withOtherKey)).toBe(store);
  const plain = made({});
  opened(plain);
  expect(codeOf(() => Store.open(plain, { ...withKey, reuse: true }))).toBe('InvalidArgument');
});

it('VarveLevel takes a key, and changes it', async () => {
  const path = join(scratchDirectory(), 'db');
  const level = new VarveLevel(path, withKey);
  await level.put('a', '1');
  await level.changeEncryptionKey(OTHER_KEY);
  await level.close();
  await expect(level.open()).rejects.toMatchObject({ cause: { code: 'WrongEncryptionKey' } });
  await level.open(withOtherKey);
  expect(await level.get('a')).toBe('1');
  await level.close();
});
