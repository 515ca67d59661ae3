import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readCorpus } from '../../packages/bench/src/suites/fts/data.js';
import { indexed, withTextIndex } from './collections.js';

/** Each case is a query, the texts that it finds, and texts that it must not find. */
function check(cases, options) {
  const { db, found } = indexed([...new Set(cases.flatMap(([, hits, misses = []]) => [...hits, ...misses]))], options);
  for (const [query, hits, misses = [], searchOptions] of cases) {
    for (const scoring of ['tfidf', 'relevance']) {
      const own = found(query, { ...searchOptions, scoring }).filter(
        (text) => hits.includes(text) || misses.includes(text),
      );
      expect(own.sort(), query).toEqual(hits.toSorted());
    }
  }
  expect(db.verify().problems).toEqual([]);
}

const ALL = { match: 'all' };

const EXACT = [
  ['"type 2 diabetes"', ['type 2 diabetes'], ['type 1 diabetes', 'type diabetes']],
  ['"KX-4"', ['the KX-4 radio'], ['the KX-5 radio']],
  ['"a.lee@mail.example"', ['a.lee@mail.example'], ['b.lee@mail.example', 'lee@mail.example']],
  ['gear -2', ['gear 1'], ['gear 2']],
  ['gear +2', ['gear 2'], ['gear 1']],
  ['end -the', ['end game'], ['the end']],
  ['+the +end', ['the end'], ['end game']],
  ['radio -KX-4', ['the KX-5 radio'], ['the KX-4 radio']],
  ['"lord rings"', ['lord rings'], ['lord a rings']],
  ['"lord of the ri"*', ['lord of the rings'], ['lord rings', 'the rings of the lord']],
];

describe.each([undefined, 'english'])('with language %s', (language) => {
  test.each([1, 2])('what is quoted or signed is exact in format %i', (version) => check(EXACT, { language, version }));

  test('codes, versions and symbols find their own texts', () => {
    const codes = ['C++ primer', 'C# primer', 'R&D budget', 'B-2 bomber', 'R. D. Laing', 'plan B', '2 bombers'];
    const only = (query, text) => [query, [text], codes.filter((other) => other !== text)];
    check(
      [
        only('C++', 'C++ primer'),
        only('c#', 'C# primer'),
        only('R&D', 'R&D budget'),
        only('B-2', 'B-2 bomber'),
        only('b2', 'B-2 bomber'),
        ['primer -C++', ['C# primer'], ['C++ primer']],
        ['3.1.12', ['v3.1.12'], ['v3.1.13', '3 1 12', '31.12']],
        ['3.14', ['pi is 3.14'], ['pages 3, 14', '314']],
        ['2031', ['scan.2031.04.pdf']],
        ['1000', ['1,000 miles']],
        ['"$5"', ['only $5'], ['only 5']],
        ['🚀', ['ship it 🚀'], ['ship it']],
        [':-)', [':-)']],
        ['vitamin a', ['vitamin A'], ['vitamin C'], ALL],
        ['vitamin A deficiency', ['vitamin A deficiency'], ['vitamin D deficiency'], ALL],
      ],
      { language },
    );
  });

  test('stop words are found when nothing else is asked for', () => {
    check(
      [
        ['"the who"', ['The Who'], ['who the']],
        ['to be or not to be', ['To be, or not to be'], ['the end'], ALL],
        ['state of*', ['state of the art'], ['state fair'], ALL],
        ['to-do', ['my to-do list', 'my todo list'], language ? ['do to'] : []],
      ],
      { language },
    );
  });

  test('the usual other spellings meet', () => {
    const groups = [
      ['wifi', 'wi-fi', 'WiFi', 'Wi_Fi'],
      ['email', 'e-mail', 'E‑Mail'],
      ['getUserName', 'get_user_name', 'getusername', 'get-user-name'],
      ['H₂O', 'h2o', 'Ｈ２Ｏ'],
      ["O'Brien", 'O’Brien', 'obrien'],
      ['5㎏', '5 kg', '5kg'],
      ['㎡', 'm²', 'm2'],
      ['25℃', '25°C'],
      ['Ｃ＋＋', 'C++'],
      ['Ｒ＆Ｄ', 'R&D'],
      ['３．１４', '3.14'],
      ['Ｘ－ｒａｙ', 'xray'],
      ['node.js', 'nodejs'],
    ];
    const texts = (group) => group.map((word) => `our ${word} guide`);
    const cases = groups.flatMap((group) =>
      group.flatMap((word) => [
        [word, texts(group), [], ALL],
        [`"our ${word} guide"`, texts(group)],
      ]),
    );
    check(
      [
        ...cases,
        ['user', texts(['getUserName', 'get_user_name'])],
        ['userName', texts(['getUserName', 'get_user_name'])],
        ['john', ["John's hat"]],
        ["john's", ["John's hat", 'John']],
        ['avion', ["l'avion"]],
        ['java', ['Java™ SE']],
        ['"java se"', ['Java™ SE']],
        ['won', ['we won'], ["we won't"]],
      ],
      { language },
    );
  });

  test('any real text finds itself, and so does any word copied out of it', () => {
    const { texts } = readCorpus(1);
    const odd = texts.filter((text) => /[\d+&$%/=]|\w[.'_]\w|[a-z][A-Z]/.test(text));
    const sample = (from, numRuns) => fc.sample(fc.nat(from.length - 1), { numRuns }).map((i) => from[i]);
    const chosen = [...new Set([...sample(texts, 20), ...sample(odd, 50)])];
    const { ranked } = indexed(chosen, { language });
    for (const text of chosen) {
      expect(ranked(text, { syntax: false, ...ALL }), text).toContain(text);
      expect(ranked(`"${text.replaceAll('"', ' ')}"`), text).toContain(text);
      for (const word of text.match(/[^\s"]*[a-z\d][^\s"]*/gi)) {
        expect(ranked(word, word[0] === '-' ? { syntax: false } : ALL), word).toContain(text);
      }
    }
  });

  test('any text of odd characters finds itself, with a highlight', () => {
    const unit = fc.constantFrom(..."abAB12  .,'’-_@+#&:/é\u0301₂½™数据🚀", 'the', 'Running', "'s");
    const posts = withTextIndex(['body'], { language }).collection('posts');
    const texts = fc.sample(fc.string({ unit, minLength: 1 }), 150).filter((text) => /[^\s\u0301]/.test(text));
    posts.insertMany(texts.map((body, i) => ({ _id: String(i), body })));
    texts.forEach((text, i) => {
      const options = { ...ALL, highlight: true, filter: { _id: String(i) } };
      for (const hits of [
        posts.search(text, { ...options, syntax: false }),
        posts.search(text, { ...options, syntax: false, asYouType: true, scoring: 'relevance' }),
        posts.search(`"${text}"`, options),
      ]) {
        expect(hits[0]?.highlights.body.matches.length, text).toBeGreaterThan(0);
      }
    });
  });

  test('as you type, a text is found at every keystroke of it, and of the words in it', () => {
    const typings = [
      ['C++ primer', 'C++ primer'],
      ['R&D budget', 'R&D'],
      ['v3.1.12', '3.1.12'],
      ['getUserNameLength', 'userNameLength'],
      ['an email', 'e-mail'],
      ['my todo list', 'to-do'],
      ['free wifi', '+wi-fi'],
      ['To be, or not to be', 'to be or not to be'],
      ['25℃', '25°C'],
    ];
    const { ranked } = indexed([...typings.map(([text]) => text), 'bees', 'be', 'John Smith'], { language });
    const typed = (query) => ranked(query, { ...ALL, asYouType: true, scoring: 'relevance' });
    for (const [text, query] of typings) {
      for (let end = query.search(/\w/) + 1; end <= query.length; end++) {
        expect(typed(query.slice(0, end)), query.slice(0, end)).toContain(text);
      }
    }
    expect(typed('to be or not to be')[0]).toBe('To be, or not to be');
    expect([ranked('"free wi-f"*'), ranked('3.1.1*'), typed("john's").slice(1)]).toEqual([
      ['free wifi'],
      ['v3.1.12'],
      [],
    ]);
  });

  test('forgiving typos or an unfinished word loses no hit', () => {
    const unit = fc.constantFrom(...'aeB12   .-+#', 'the', 'who', 'mail', 'User', "'s", '数据');
    const texts = [...new Set(fc.sample(fc.string({ unit, minLength: 1, maxLength: 5 }), 150))];
    const posts = withTextIndex(['body'], { language }).collection('posts');
    posts.insertMany(texts.flatMap((body) => [{ body }, { body: body.replace(/[-.]/g, '') }]));
    for (const query of texts) {
      const ids = (options) => posts.search(query, options).map(({ docId }) => docId);
      const plain = ids({});
      for (const more of [{ asYouType: true }, { fuzzy: true }]) {
        const found = new Set(ids(more));
        expect(
          plain.find((id) => !found.has(id)),
          query,
        ).toBeUndefined();
      }
    }
  });

  test.each([1, 2])('plain words get the same hits without a plan as with one, in format %i', (version) => {
    const texts = ['The cat sat', 'cats and Dogs', 'a dog-sled', 'running dogs run', 'the end', 'removed cat'];
    const { posts } = indexed(texts, { language, version });
    posts.deleteById('removed cat');
    for (const query of ['cat', 'Cats dog', 'dog dogs dog', 'the', 'the cat', 'dogsled', 'runs end', 'absent']) {
      for (const options of [{}, { scoring: 'bm25', offset: 1, limit: 1 }, { match: 'all' }]) {
        expect(posts.search(query, options), query).toEqual(posts.search(`${query} `, options));
      }
    }
  });

  test.each(['tfidf', 'bm25'])('ordinary words score alike under %s in both formats', (scoring) => {
    const texts = ['a well-known cat in the hat', "John's cats sat", 'the known hat of a cat', "don't sit, x marks it"];
    const [first, second] = [1, 2].map((version) => indexed(texts, { language, version }).posts);
    for (const query of [
      'cat',
      'the cat hat',
      'well-known hats',
      '"cat in the hat"',
      "john's",
      "don't sit",
      'ca*',
      'hst~',
    ]) {
      expect(second.search(query, { scoring }), query).toEqual(first.search(query, { scoring }));
    }
  });
});

test('a stemmer sees the accents, and a word typed without them is still found', () => {
  const all = (words) => words.map((word) => [word, words]);
  check(all(['información', 'informaciones', 'informacion']), { language: 'spanish' });
  check([...all(['utiliser', 'utilisée', 'utilisee']), ['avi*', ["l'avion"]]], { language: 'french' });
  check(all(['informação', 'informacao']), { language: 'portuguese' });
});

test('an index in format 1 keeps its answers when it is declared again, until it is rebuilt', () => {
  const { db, found } = indexed(['wi-fi', 'getUserName', 'C++', 'The Who'], { version: 1, language: 'english' });
  db.createTextIndex('posts', 'text', ['body'], { language: 'english' });
  for (const query of ['wifi', 'user', 'C++', '"the who"']) expect(found(query)).toEqual([]);
  expect(found('wi')).toEqual(['wi-fi']);
  expect(db.verify().problems).toEqual([]);
  db.rebuildIndex('posts', 'text');
  for (const query of ['wifi', 'user', 'C++', '"the who"']) expect(found(query)).toHaveLength(1);
  expect(db.verify().problems).toEqual([]);
});
