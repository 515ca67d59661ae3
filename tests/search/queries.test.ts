import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { LANGUAGES } from '../../packages/fts/src/index.js';
import { scratchDatabase } from '../support/database.js';
import { thrownBy } from '../support/errors.js';

/** Each text is a document whose id is its position. `found` gives the positions of the hits, in id order. */
function indexed(texts, options) {
  const db = scratchDatabase();
  db.createTextIndex('posts', 'text', ['body'], options);
  const posts = db.collection('posts');
  posts.insertMany(texts.map((body, i) => ({ _id: String(i), body })));
  const found = (...given) => posts.search(...given).map(({ docId }) => Number(docId));
  return { db, posts, ranked: found, found: (...given) => found(...given).sort((a, b) => a - b) };
}

test('TF-IDF is exact, counts documents without text, and matches at score 0', () => {
  const { posts } = indexed(['rust rust database', 'rust', 42]);
  expect(posts.search('rust database rust')).toEqual([
    { docId: '0', score: (2 / 3) * Math.log(3 / 2) + (1 / 3) * Math.log(3) },
    { docId: '1', score: Math.log(3 / 2) },
  ]);
  posts.deleteById('2');
  expect(posts.search('rust')).toEqual([0, 1].map((id) => ({ docId: String(id), score: 0 })));
});

test('ties go by code point', () => {
  const { posts } = indexed([]);
  posts.insertMany(['😀', '\uff5e', 'b', 'ab', 'a'].map((_id) => ({ _id, body: 'same' })));
  expect(posts.search('same', { limit: 4 }).map(({ docId }) => docId)).toEqual(['a', 'ab', 'b', '\uff5e']);
});

test.each([
  ['cafe', 'Un café noir'],
  ['café', 'Un cafe\u0301 noir'],
  ['STRASSE', 'Die Straße'],
  ['lodz', 'Łódź'],
  ['数据库', '我喜欢这个数据库系统'],
  ['猫', '我的小猫很可爱'],
  ['東京', '私は東京都に住んでいます'],
  ['データベース', 'このﾃﾞｰﾀﾍﾞｰｽは速い'],
  ['데이터베이스', '빠른 데이터베이스를 만들자'],
  ['ภาษา', 'ฉันชอบภาษาไทยมาก'],
  ['ежик', 'Маленький Ёжик'],
  ['ΟΔΟΣ', 'η οδός'],
  ['كتاب', 'هذا كِتَاب جديد'],
  ['שלום', 'שָׁלוֹם עולם'],
  ['दुनिया', 'नमस्ते दुनिया'],
  [`${'x'.repeat(20_000)}a`, `${'x'.repeat(20_000)}a`],
])('finds a word in its script, case %#', (query, text) => {
  const other = `库存的数字 京都の東 ษาภ दिन ${'x'.repeat(20_000)}b`;
  expect(indexed([text, other]).found(query)).toEqual([0]);
});

const INFLECTIONS = {
  danish: ['hunden', 'hunde'],
  dutch: ['katten', 'kat'],
  english: ["runner's running", 'runs'],
  finnish: ['talossa', 'talon'],
  french: ["l'animal", 'animaux'],
  german: ['Häuser', 'Haus'],
  hungarian: ['házak', 'ház'],
  italian: ['gatti', 'gatto'],
  norwegian: ['hunden', 'hunder'],
  portuguese: ['gatos', 'gato'],
  romanian: ['copilul', 'copil'],
  russian: ['книги', 'книга'],
  spanish: ['trabajos', 'trabajo'],
  swedish: ['hundar', 'hunden'],
};

test.each(LANGUAGES)('%s is stemmed, and only on request', (language) => {
  const [text, query] = INFLECTIONS[language];
  expect(indexed([text, 'zebra'], { language }).found(query)).toEqual([0]);
  expect(indexed([text]).found(query)).toEqual([]);
});

describe.each([undefined, 'english'])('with language %s', (language) => {
  const texts = ['running quick foxes', 'foxes quick', ['quick', 'foxes'], 'lord of the rings', 'lord rings', 'run'];
  test.each([
    ['"quick foxes"', [0]],
    ['quick -"quick foxes"', [1, 2]],
    ['"lord of the rings"', [3]],
    ['"lord rings" run', language ? [0, 4, 5] : [4, 5]],
    ['runni*', [0]],
    ['r*', [0, 3, 4, 5]],
    ['*ning', [0]],
    ['*uic*', [0, 1, 2]],
    ['runnign~', [0]],
    ['lrod~', [3, 4]],
    ['lard~0', []],
    ['+lord quick', [3, 4]],
    ['+zz* quick', []],
    ['-lord', []],
    ['lord --rings', [3, 4]],
    ['"lord', [3, 4]],
    ['the', [3]],
  ])('%s', (query, ids) => expect(indexed(texts, { language }).found(query)).toEqual(ids));

  test('match, fuzzy and syntax', () => {
    const { found } = indexed(texts, { language });
    expect(found('the lord rings', { match: 'all' })).toEqual(language ? [3, 4] : [3]);
    expect(found('quikc runing', { match: 'all', fuzzy: true })).toEqual([0]);
    expect(found('-lord qui*', { syntax: false })).toEqual([3, 4]);
  });
});

test('an exact word outranks its typo', () => {
  expect(indexed(['horse', 'house', 'zebra']).ranked('house~')).toEqual([1, 0]);
});

test('a pattern stands for every word that fits, and scores as those words would', () => {
  const texts = Array.from({ length: 3000 }, (_, i) => `w${i} w${(i * 7) % 3000} w${i % 3}5`);
  const { db, posts, found } = indexed(texts);
  posts.deleteById('2999');
  db.garbageCollect();
  posts.updateById('1', { body: (texts[1] = 'w1x5 w15') });
  expect(found('w*')).toHaveLength(2999);
  const words = (pattern) => [...new Set(texts.join(' ').match(pattern))].join(' ');
  const plain = posts.search(words(/\bw1\w*|\w*5\b/g));
  const expected = plain.filter(({ docId }) => /\bw1/.test(texts[docId]) && !/\bw12/.test(texts[docId]));
  const hits = posts.search('+w1* *5 -w12*');
  const rounded = (list) => new Map(list.map(({ docId, score }) => [docId, score.toFixed(9)]));
  expect(rounded(hits)).toEqual(rounded(expected));
  expect(posts.search('+w1* *5 -w12*', { limit: 7 })).toEqual(hits.slice(0, 7));
});

test('a long phrase needs each of its words', () => {
  const words = Array.from({ length: 30 }, (_, i) => `w${i}`);
  expect(indexed([words.join(' '), words.slice(1).join(' ')]).found(`"${words.join(' ')}"`)).toEqual([0]);
});

test.each([
  ['french', 'été maïs thé'],
  ['hungarian', 'nap év úr rossz száz tavaly balra ok'],
  ['romanian', 'timp noroc frumos zi vreme mai'],
  ['russian', 'человек жизнь сказал сегодня хорошо'],
  ['spanish', 'trabajo tiempo té'],
  ['swedish', 'år hår'],
  ['english', 'will may mine us'],
])('%s keeps %s', (language, text) => {
  const { found } = indexed([text], { language });
  for (const word of text.split(' ')) expect(found(word), word).toEqual([0]);
});

test('a stop word is one without its accents too', () => {
  const { found } = indexed(['Geschenk für Mutter'], { language: 'german' });
  expect([found('für zebra'), found('geschenk fur mutter', { match: 'all' }), found('"geschenk fur mutter"')]).toEqual([
    [],
    [0],
    [0],
  ]);
});

test('no text is a syntax error', () => {
  const { posts } = indexed(['quick foxes 数据库', 'a b'], { language: 'english' });
  const unit = fc.oneof(
    fc.constantFrom(...'"*~+- 2\0\x01数据', 'quick', '\ud800', '\u0301'),
    fc.string({ unit: 'binary' }),
  );
  fc.assert(
    fc.property(fc.string({ unit }), fc.boolean(), (query, fuzzy) => {
      for (const { score } of posts.search(query, { fuzzy, highlight: true })) expect(score).toBeGreaterThan(0);
    }),
    { numRuns: 2000 },
  );
});

test('highlights are offsets into the original text', () => {
  const body = `${'İ😀 filler '.repeat(40)}<b>Cafe\u0301s</b> serve quick foxes, quick ${'tail '.repeat(60)}`;
  const { posts } = indexed([body, ['no', 'one café']], { language: 'english' });
  const [short, long] = ['1', '0'].map(
    (_id) => posts.search('cafe "quick fox" -zebra', { highlight: true, filter: { _id } })[0].highlights.body,
  );
  expect(short).toEqual({ snippet: 'one café', snippetStart: 0, matches: [{ start: 4, end: 8 }], element: 1 });
  expect(long.matches.map(({ start, end }) => body.slice(start, end))).toEqual(['Cafe\u0301s', 'quick foxes']);
  expect(body.startsWith(long.snippet, long.snippetStart)).toBe(true);
  expect(long.snippet).toMatch(/^(filler|İ😀) .*<b>.*quick foxes.* tail$/u);
  expect(long.snippet.length).toBeLessThanOrEqual(160);
});

test('dotted paths go through arrays, and each index answers for itself', () => {
  const { db, posts } = indexed(['hello']);
  posts.insert({ _id: 'n', comments: [{ text: 'hello' }, { text: ['deep', 5] }] });
  db.createTextIndex('posts', 'comments', ['comments.text']);
  expect(posts.search('hello +deep', { index: 'comments' })).toMatchObject([{ docId: 'n' }]);
  expect(posts.search('hello', { index: 'text' })).toMatchObject([{ docId: '0' }]);
  expect(thrownBy(() => posts.search('hello')).message).toMatch(/several.*text, comments/);
  expect(thrownBy(() => posts.search('hello', { index: 'nope' })).code).toBe('IndexNotFound');
  expect(thrownBy(() => db.collection('none').search('hello')).message).toMatch(/createTextIndex/);
});

test('bad arguments are refused', () => {
  const { db, posts } = indexed(['hello']);
  for (const options of [{ limit: -1 }, { offset: 0.5 }, { scoring: 'x' }, { fuzzy: 2 }, { limt: 1 }, null]) {
    expect(thrownBy(() => posts.search('hello', options)).code).toBe('InvalidArgument');
  }
  expect(thrownBy(() => posts.search(5)).code).toBe('InvalidArgument');
  for (const options of [{ language: 'x' }, { weights: { other: 2 } }, { weights: { body: 0 } }, { stem: true }]) {
    expect(thrownBy(() => db.createTextIndex('posts', 'more', ['body'], options)).code).toBe('InvalidArgument');
  }
  db.createTextIndex('posts', 'text', ['body'], { weights: { body: 1 } });
  expect(thrownBy(() => db.createTextIndex('posts', 'text', ['body'], { language: 'dutch' })).code).toBe('IndexExists');
});
