// The same promises for key-value stores, and for the texts in them.
import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { thrownBy } from '../support/errors.js';
import { copyOf, newPath, release, today, within } from './versions.js';

const keyOf = (n) => `key ${Math.imul(n, 2654435761) >>> 0}`;

function digestOf(store) {
  expect(store.verify()).toEqual({ ok: true, problems: [] });
  const hash = createHash('sha256');
  for (const [key, value] of store.scan()) hash.update(key).update(value);
  for (let n = 0; n < 3000; n++) hash.update(store.get(keyOf(n)) ?? 'absent');
  return hash.digest('hex');
}

function fill(store, { entries, valueOf }) {
  for (let first = 0; first < entries; first += 1000) {
    const batch = store.batch();
    for (let n = first; n < first + 1000; n++) batch.put(keyOf(n), valueOf(n));
    batch.delete(keyOf(first / 2)).commit();
  }
  store.deleteRange('key 2', 'key 21');
}

test.each([
  { tables: 'in many levels', options: { memtableSize: 32 * 1024 }, entries: 20_000, valueOf: (n) => `value ${n}` },
  { tables: 'of the most entries', options: {}, entries: 900_000, valueOf: () => '' },
  { tables: 'of large values', options: {}, entries: 1000, valueOf: (n) => Buffer.alloc(n * 70, n) },
])('each reads the tables $tables that the other wrote', ({ options, ...contents }) => {
  for (const [writer, reader] of [
    [today, release],
    [release, today],
  ]) {
    const path = newPath();
    const expected = within(writer.openStore(path, options), (store) => (fill(store, contents), digestOf(store)));
    expect(within(reader.openStore(path, { readOnly: true }), digestOf)).toBe(expected);
    within(writer.openStore(path, options), (store) => store.compact());
    expect(within(reader.openStore(path), digestOf)).toBe(expected);
  }
});

test('texts that the release indexed stay readable there', () => {
  const path = newPath();
  const withTexts = (version, use) =>
    within(version.openStore(path), (store) => use(new version.TextStore(store, 'notes/', { language: 'english' })));
  withTexts(release, (texts) => texts.write(Object.entries({ a: 'Walking home', b: 'Cycling home' })));
  withTexts(today, (texts) => texts.write(Object.entries({ b: undefined, c: 'She walks' })));
  withTexts(release, (texts) => texts.write([['d', 'A walk']]));
  for (const version of [release, today]) {
    const hits = withTexts(version, (texts) => texts.search('walked or cycled'));
    expect(hits.map(({ docId }) => docId).sort()).toEqual(['a', 'c', 'd']);
  }
});

test('texts that this version indexed first are refused there, and the other keys are not', () => {
  const path = newPath();
  const expected = within(today.openStore(path), (store) => {
    new today.TextStore(store, 'notes/').write([['a', 'Walking home']]);
    return digestOf(store);
  });
  const store = release.openStore(path);
  const texts = () => new release.TextStore(store, 'notes/');
  expect(thrownBy(() => texts().search('home')).code).toBe('UnsupportedFormat');
  expect(thrownBy(() => texts().write([['b', 'Cycling']])).code).toBe('UnsupportedFormat');
  expect(digestOf(store)).toBe(expected);
});

test('an encrypted store is refused there, and left whole', () => {
  const options = { encryptionKey: Buffer.alloc(32, 7) };
  const path = newPath();
  const store = today.openStore(path, options);
  store.put('a', 'secret');
  const [expected, killed] = [digestOf(store), copyOf(path)];
  store.flush();
  store.close();
  for (const copy of [killed, path]) {
    expect(thrownBy(() => release.openStore(copy)).code).toBe('UnsupportedFormat');
    expect(within(today.openStore(copy, options), digestOf)).toBe(expected);
  }
});
