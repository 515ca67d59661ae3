// The expected bytes are worked out from docs/format-text.md. A change to any of them needs a new format version.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Analyser } from '../../packages/fts/src/analysis/analyser.js';
import { placesIn } from '../../packages/fts/src/analysis/places.js';
import { stemmerOf } from '../../packages/fts/src/analysis/language.js';
import { stopWordsOf } from '../../packages/fts/src/analysis/stop-words.js';
import { LANGUAGES, TextIndex, TextStore } from '../../packages/fts/src/index.js';
import { UNICODE_VERSION } from '../../packages/fts/src/postings/entry.js';
import { Store } from '../../packages/kv/src/public.js';
import { scratchDatabase } from '../support/database.js';
import { thrownBy } from '../support/errors.js';
import { PREFIX, scratchStore, settle, write } from './bare-index.js';

/** Of strings and single bytes. */
const bytes = (...parts) =>
  Buffer.concat(parts.flat(Infinity).map((part) => Buffer.from(typeof part === 'string' ? part : [part])));
const u48 = (small) => [0, 0, 0, 0, 0, small];
const UNICODE = [UNICODE_VERSION | 0x80, UNICODE_VERSION >> 7];

function expectStored(store, ...entries) {
  const inHex = (entry) => entry.map((part) => part.toString('hex'));
  expect([...store.scan()].map(inHex)).toEqual(entries.map(([key, value]) => inHex([bytes('x', key), bytes(value)])));
}

test('format 1: chunks, entries, heads, id pages and the state', () => {
  const store = scratchStore();
  const index = new TextIndex(PREFIX, { version: 1, weights: [1, 0.1] });
  const tenth = [0, 0x9a, 0x99, 0x99, 0x99, 0x99, 0x99, 0xb9, 0x3f];
  write(store, index, [
    ['a', [['Red fox red'], []]],
    ['b', [['Rosé'], ['fox']]],
  ]);
  const entries = [
    ['ea', [0]],
    ['eb', [1, UNICODE, 2, [4, 'rose', 4], [3, 'fox', tenth]]],
  ];
  const f = ['f', 18, [3, 'fox', 13 * 2, [0, 6], [1, 5, tenth]]];
  const r = ['r', 16, [3, 'red', 3 * 2, [0, 7, 8]], [4, 'rose', 2 * 2, [1, 4]]];
  expectStored(
    store,
    ...entries,
    [
      ['r', u48(0)],
      [2, 1, 'a', 1, 'b', 0, f, r],
    ],
    ['s', [2, 5, 2, 0, 0, 1, 44, 0]],
  );
  settle(store, index);
  expectStored(
    store,
    ...entries,
    ['hfox', [0, 2, 1, [0, 6], [1, 5, tenth]]],
    ['hred', [0, 1, 0, [0, 7, 8]]],
    ['hrose', [0, 1, 1, [1, 4]]],
    [
      ['i', u48(0)],
      [0, 1, 'a', 1, 1, 'b'],
    ],
    ['s', [2, 5, 2, 2, 2, 2, 0, 0]],
  );
});

test('format 1: blocks, stems and removals', () => {
  const store = scratchStore();
  const index = new TextIndex(PREFIX, { version: 1, language: 'english' });
  const texts = Array.from({ length: 129 }, (_, i) => [`d${i}`, [[i === 1 ? 'the dogs dogs cat' : 'dogs']]]);
  write(store, index, texts);
  settle(store, index);
  write(store, index, [['d5', undefined, [['dogs']]]]);
  const stored = (...key) => store.get(bytes('x', key));
  const postings = [[0, 2], [1, 7, 8], ...Array.from({ length: 126 }, () => [1, 2])];
  expect(stored('b', 1, 'dog', 0, u48(127))).toEqual(bytes(2, [8, 3], [4, 1], postings));
  expect(stored('hdogs')).toEqual(bytes([0x80, 1], 1, [0x80, 1], [0x80, 1, 2]));
  expect(stored('i', u48(2))).toEqual(bytes(0, 4, 'd128'));
  expect(stored('ed0')).toEqual(bytes(0, UNICODE, 1, [4, 1, 'dog', 4], [4, 'dogs', 4]));
  expect(stored('r', u48(2))).toEqual(bytes(0, [1, 5], 'd', 16, [4, 1, 'dog', 1, 1, 5], [4, 'dogs', 1, 1, 5]));
});

test('format 2: positions, spans, stop words, symbols and groups', () => {
  const store = scratchStore();
  const index = new TextIndex(PREFIX);
  write(store, index, [['a', [['a wi-fi', 'a'], ['я+']]]]);
  const LAST = 0x80;
  const posting = [2, [0, 4]];
  const a = [3, [0, 5, 8], [0, (19 * 2) | LAST]];
  const [wi, fi, wifi] = [
    [posting, 2 | LAST],
    [posting, 4 | LAST],
    [posting, 3, 2 | LAST],
  ];
  const [ya, plus] = [
    [posting, 1, 9 | LAST],
    [posting, 3, 8 | LAST],
  ];
  expect(store.get(bytes('xr', u48(0)))).toEqual(
    bytes(
      [1, 1, 'a', 0],
      ['+', 8, [1, '+', 5 * 2, plus]],
      ['a', 9, [1, 'a', 6 * 2, a]],
      ['f', 8, [2, 'fi', 4 * 2, fi]],
      ['w', 19, [4, 'wifi', 5 * 2, wifi], [2, 'wi', 4 * 2, wi]],
      [0x8f, 9, [2, 'я', 5 * 2, ya]],
    ),
  );
  settle(store, index);
  expect([store.get('xha'), store.get('xhwifi')]).toEqual([bytes(0, 1, 0, a), bytes(0, 1, 0, wifi)]);
});

test('format 2: the state of a merge that is under way', () => {
  const store = scratchStore();
  const index = new TextIndex(PREFIX, {}, { chunks: 2, stepWork: 1 });
  for (const id of ['a', 'b', 'c', 'd']) write(store, index, [[id, [['ox']]]]);
  expect(store.get('xs')).toEqual(bytes([4, 4, 4], [3, 4, 5, 14, 0], [0, 0, 3, 42, 0], [1, 0]));
});

test('the terms of format 2 stay as they are', () => {
  const text = `The C++ & R&D; v3.1.12 scan.2031.04.pdf H₂O ½ 10² Java™ 🚀 getHTTPUserName state-of-the-art O'Brien's
    don't we'll l'avion 1,000 3.14 a3f9c2d41b7e B52 mp3 Información informacion utilisée 数据库 ＡＢ`;
  const digestOf = (language) => {
    const places = placesIn([[text, ':-)']], new Analyser(2, language, []), () => true);
    const terms = Array.from(places, ([term, own]) => [term, own.map(({ from, to }) => [from, to])]);
    return createHash('sha256').update(JSON.stringify(terms)).digest('hex').slice(0, 16);
  };
  expect([undefined, 'english', 'french', 'spanish'].map(digestOf)).toEqual([
    '05271f493caa894c',
    'cc5ebfbcdb1e92d1',
    '5a01033a88b739b6',
    'ff70c328a67a6bd8',
  ]);
});

test('format 2: compatibility forms of signs', () => {
  const places = placesIn([['Ｃ＋＋ １．５ ℃ ㎡']], new Analyser(2, undefined, []), () => true);
  const described = Array.from(places, ([term, [{ from, to }]]) => `${term} ${from}-${to}`);
  expect(described.join(', ')).toBe('c 0-1, ++ 1-1, 1.5 1-3, 1 1-2, . 2-2, 5 2-3, °c 3-3, ° 3-3, m2 3-3');
});

test('a TextStore’s own keys', () => {
  const store = scratchStore();
  new TextStore(store, 'x', { weights: [2] }).write([['a', ['one', ['two', 'three']]]]);
  expect(String(store.get('xta'))).toBe('[["one"],["two","three"]]');
  expect(String(store.get('xm'))).toBe('[1,"[2,null,[2]]"]');
  expect(store.get('xg')).toHaveLength(8);
});

const ENDINGS = `s es ed ing ation ness ly en er ene erne heden ssa lla ksi ment euse ung keit nak ban okat zione mente
  ando ador idad ului ilor arna het ами ого ость ться`.split(/\s+/);

const DIGESTS = {
  danish: 'e14bba00ae2112a2',
  dutch: 'f241761517f61eda',
  english: '95a5ef9736ded8d6',
  finnish: 'ae8d222a21a7d689',
  french: '764b828a489cd4e2',
  german: 'd07044119414264e',
  hungarian: '663b3c1b6726a3cb',
  italian: '6dc2a16c231e945a',
  norwegian: '84eff2f6589c92ff',
  portuguese: 'af96be00da01b97a',
  romanian: 'd1a1a96216071fdd',
  russian: 'e872819abab688cb',
  spanish: '5428f3bf3d841fc1',
  swedish: '4c8ef1c58e3c585a',
};

test.each(LANGUAGES)('the stop words and stems of %s are those of version 1', (language) => {
  const stopWords = stopWordsOf(language).sort();
  const stems = stopWords.flatMap((word) => ENDINGS.map((ending) => stemmerOf(language).stem(word + word + ending)));
  expect(
    createHash('sha256')
      .update(String([stopWords, stems]))
      .digest('hex')
      .slice(0, 16),
  ).toBe(DIGESTS[language]);
});

test('the stemmers are pinned', () => {
  const { devDependencies } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url)));
  expect(devDependencies).toMatchObject({ '@orama/stemmers': '3.1.18', porter2: '1.1.0' });
});

test.each(['connect', 'adopt', 'discuss'])('%s shares its stem with its noun in -ion', (verb) => {
  expect(stemmerOf('english').stem(`${verb}ions`)).toBe(stemmerOf('english').stem(verb));
});

test('a newer text index is UnsupportedFormat to search and write, but can be dropped and leaves reads alone', () => {
  const old = scratchDatabase();
  old.createTextIndex('posts', 'text', ['body']);
  old.collection('posts').insert({ _id: 'a', body: 'hello' });
  const { path } = old.info();
  old.close();
  const store = Store.open(path);
  for (const [key, value] of store.scan()) {
    if (value.includes('{"version":2')) store.put(key, String(value).replace('{"version":2', '{"version":3'));
  }
  store.close();
  const db = scratchDatabase({}, path);
  const posts = db.collection('posts');
  for (const call of [() => posts.search('hello'), () => posts.insert({ body: 'more' }), () => posts.deleteById('a')]) {
    expect(thrownBy(call)).toMatchObject({
      code: 'UnsupportedFormat',
      message: expect.stringContaining("'text' has format 3"),
    });
  }
  db.garbageCollect();
  expect(posts.findAll()).toEqual([{ _id: 'a', body: 'hello' }]);
  db.dropIndex('posts', 'text');
  db.createTextIndex('posts', 'text', ['body']);
  expect(posts.search('hello')).toMatchObject([{ docId: 'a' }]);
});

test('a newer TextStore is UnsupportedFormat', () => {
  const store = scratchStore();
  store.put('xm', '[1,"[3,null,[]]"]');
  const texts = new TextStore(store, 'x');
  for (const call of [() => texts.search('one'), () => texts.write([['a', 'one']])]) {
    expect(thrownBy(call).code).toBe('UnsupportedFormat');
  }
});
