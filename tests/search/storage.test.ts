import { expect, onTestFinished, test } from 'vitest';
import { TextIndex, TextStore } from '../../packages/fts/src/index.js';
import { readerOf } from '../../packages/fts/src/store/adapter.js';
import { Store } from '../../packages/kv/src/public.js';
import { scratchDatabase } from '../support/database.js';
import { thrownBy } from '../support/errors.js';
import { scratchDirectory } from '../support/scratch.js';
import { PREFIX, scratchStore, settle, write } from './bare-index.js';

const documents = Array.from({ length: 4000 }, (_, i) => [`d${i}`, [[`common walking w${i % 50}`]]]);
const asRemovals = (entries) => entries.map(([id, texts]) => [id, undefined, texts]);

test.each([
  ['a stemmer', 'english', 'walking'],
  ['the Unicode tables', undefined, 'wälking'],
  ['the Unicode tables, for what is no letter yet', undefined, 'walking \u{1fffd}'],
])('deletes leave only the state, even when other terms would now come from %s', (_, language, text) => {
  const store = scratchStore();
  const index = new TextIndex(PREFIX, { language });
  write(
    store,
    index,
    documents.map(([id], i) => [id, [[`common ${text} w${i % 50}`]]]),
  );
  settle(store, index);
  for (const half of [0, 1]) {
    const removals = documents.filter((_entry, i) => i % 2 === half).map(([id]) => [id, undefined, [['other words']]]);
    write(store, new TextIndex(PREFIX), removals);
  }
  expect([...store.keys()].map(String)).toEqual(['xs']);
});

test.each(['b', 'e', 'h', 'i', 'r', 's'])('verify notices a lost, changed or stray key in section %s', (section) => {
  const store = scratchStore();
  const index = new TextIndex(PREFIX);
  write(store, index, documents.slice(0, 300));
  settle(store, index);
  write(store, index, [...documents.slice(300, 310), ...asRemovals(documents.slice(0, 5))]);
  const left = documents.slice(5, 310);
  expect(index.verify(readerOf(store), left)).toEqual([]);
  const [key, value] = [...store.scan({ prefix: `x${section}` })].at(-1);
  const faults = [(tx) => tx.delete(key)];
  for (let at = 0; at < Math.min(value.length, 150); at++) {
    faults.push((tx) =>
      tx.put(
        key,
        value.map((byte, i) => (i === at ? byte ^ 1 : byte)),
      ),
    );
  }
  if (section !== 's') faults.push((tx) => tx.put(`x${section}zzzzzz`, value));
  faults.forEach((fault, i) => {
    const tx = store.begin();
    fault(tx);
    expect(index.verify(readerOf(tx), left), `fault ${i}`).not.toEqual([]);
    tx.rollback();
  });
});

test.each([undefined, 'english'])('verify notices text that the index has not seen, with language %s', (language) => {
  const store = scratchStore();
  const index = new TextIndex(PREFIX, { language });
  write(store, index, [['a', [['old']]]]);
  expect(index.verify(readerOf(store), [['a', [['new']]]])).toEqual([expect.stringMatching(/terms/)]);
});

test('top-k reads fewer postings than scoring everything', () => {
  const store = scratchStore();
  const index = new TextIndex(PREFIX);
  write(store, index, [['best', [['common']]], ...documents]);
  settle(store, index);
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

test('a TextStore starts afresh after its keys are deleted', () => {
  const store = scratchStore();
  const texts = new TextStore(store, 'a');
  for (const id of ['first', 'second']) {
    texts.write([[id, 'fox']]);
    expect(texts.search('fox')).toMatchObject([{ docId: id }]);
    store.deleteRange('a', 'b');
  }
});

function keysAndValues(directory) {
  const store = Store.open(directory, { readOnly: true });
  onTestFinished(() => store.close());
  return [...store.scan()].map(([key, value]) => ({
    section: String.fromCharCode(key[1]),
    all: Buffer.concat([key, value]),
  }));
}

test('garbageCollect leaves nothing of a deleted document in the index', () => {
  const directory = scratchDirectory();
  const db = scratchDatabase({}, directory);
  db.createTextIndex('posts', 'text', ['body']);
  const posts = db.collection('posts');
  posts.insertMany(documents.slice(0, 20).map(([_id]) => ({ _id, body: 'kept' })));
  posts.insert({ _id: 'private', body: 'secret' });
  posts.deleteById('private');
  const traces = () => keysAndValues(directory).filter(({ all }) => /secret|private/.test(String(all)));
  expect(traces()).not.toEqual([]);
  db.garbageCollect();
  expect(traces()).toEqual([]);
});

test.each([
  [10, 1],
  [4500, 0],
])('closing after a load of %i long words leaves %i chunks for the first search to read', (count, chunks) => {
  const directory = scratchDirectory();
  const db = scratchDatabase({}, directory);
  db.createTextIndex('posts', 'text', ['body']);
  const word = (i) => String(i).padStart(250, 'w');
  db.collection('posts').insert({ _id: 'a', body: Array.from({ length: count }, (_, i) => word(i)) });
  db.close();
  expect(keysAndValues(directory).filter(({ section }) => section === 'r')).toHaveLength(chunks);
  expect(scratchDatabase({}, directory).collection('posts').search(word(7))).toMatchObject([{ docId: 'a' }]);
});
