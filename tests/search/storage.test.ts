import { expect, onTestFinished, test } from 'vitest';
import { TextIndex, TextStore } from '../../packages/fts/src/index.js';
import { readerOf, writerOf } from '../../packages/fts/src/store/adapter.js';
import { Store } from '../../packages/kv/src/public.js';
import { scratchDatabase } from '../support/database.js';
import { thrownBy } from '../support/errors.js';
import { scratchDirectory } from '../support/scratch.js';

const PREFIX = Buffer.from('x');
const documents = Array.from({ length: 4000 }, (_, i) => [`d${i}`, [[`common walking w${i % 50}`]]]);

function scratchStore(directory = scratchDirectory()) {
  const store = Store.open(directory, { durability: 'write' });
  onTestFinished(() => store.close());
  return store;
}

function write(store, index, entries) {
  const tx = store.begin();
  index.write(writerOf(tx), new Map(entries.map(([id, texts]) => [id, { texts }])));
  tx.commit();
}

test('deletes leave only the state, even when the analyser has come to give other terms', () => {
  const store = scratchStore();
  write(store, new TextIndex(PREFIX, { language: 'english' }), documents);
  const removals = documents.map(([id]) => [id, undefined]);
  for (const half of [0, 1])
    write(
      store,
      new TextIndex(PREFIX),
      removals.filter((_, i) => i % 2 === half),
    );
  expect([...store.keys()].map(String)).toEqual(['xs']);
});

test.each(['b', 'e', 'h', 'i', 's'])('verify notices a lost, changed or stray key in section %s', (section) => {
  const store = scratchStore();
  const index = new TextIndex(PREFIX);
  write(store, index, documents);
  expect(index.verify(readerOf(store), documents)).toEqual([]);
  const [[key, value]] = store.scan({ prefix: `x${section}` });
  const changed = Buffer.from(value);
  changed[changed.length - 1] ^= 1;
  const faults = [(tx) => tx.delete(key), (tx) => tx.put(key, changed)];
  if (section !== 's') faults.push((tx) => tx.put(`x${section}zzzzzz`, value));
  for (const fault of faults) {
    const tx = store.begin();
    fault(tx);
    expect(index.verify(readerOf(tx), documents)).not.toEqual([]);
    tx.rollback();
  }
});

test('verify notices text that the index has not seen', () => {
  const store = scratchStore();
  const index = new TextIndex(PREFIX);
  write(store, index, [['a', [['old']]]]);
  expect(index.verify(readerOf(store), [['a', [['new']]]])).toEqual([expect.stringContaining("'a'")]);
});

test('top-k reads fewer postings than scoring everything', () => {
  const store = scratchStore();
  const index = new TextIndex(PREFIX);
  write(store, index, [['best', [['common']]], ...documents]);
  const bytesRead = (limit) => {
    let reads = 0;
    const counted = (bytes) => new Proxy(bytes, { get: (target, name) => (reads++, target[name]) });
    const reader = readerOf(store);
    const cursor = (bounds) =>
      new Proxy(reader.cursor(bounds), {
        get: (target, name) => (name === 'valueBytes' ? counted(target[name]) : target[name]),
      });
    const [best] = index.search({ ...reader, cursor }, 'common', { count: 4001 }, { limit, scoring: 'bm25' });
    expect(best.docId).toBe('best');
    return reads;
  };
  expect(bytesRead(1)).toBeLessThan(bytesRead(Infinity) / 10);
});

test('an update that touches no indexed text writes nothing to the index', () => {
  const directory = scratchDirectory();
  const db = scratchDatabase({}, directory);
  db.createTextIndex('posts', 'text', ['body']);
  const posts = db.collection('posts');
  posts.insert({ _id: 'a', body: 'hello', views: 0 });
  const follower = Store.open(directory, { readOnly: true });
  onTestFinished(() => follower.close());
  const dump = () => [...follower.scan()].map((entry) => Buffer.concat(entry).toString('hex'));
  const before = dump();
  posts.updateById('a', { body: 'hello', views: 1 });
  expect(dump().filter((entry) => !before.includes(entry))).toHaveLength(1);
});

test('a TextStore searches texts in a key-value store', () => {
  const store = scratchStore();
  const texts = new TextStore(store, 'notes/', { language: 'english', weights: [2, 1] });
  texts.write([
    ['a', ['Foxes', 'quick dogs']],
    ['b', 'lazy dog'],
    ['c', 'gone'],
  ]);
  texts.write([['c', undefined]]);
  expect(texts.search('fox')).toEqual([{ docId: 'a', score: (2 / 3) * Math.log(2) }]);
  expect(texts.search('"lazy dogs" gone')).toMatchObject([{ docId: 'b' }]);
  expect(thrownBy(() => texts.write([['d', 5]])).code).toBe('InvalidArgument');
  expect(thrownBy(() => new TextStore(store, 'notes/').search('fox')).code).toBe('IndexExists');
});
