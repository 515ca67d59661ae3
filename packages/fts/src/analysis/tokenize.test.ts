import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Analyser } from './analyser.js';
import { TermCounter } from './term-counter.js';
import { tokenize } from './tokenize.js';

function count(text, language, version = 2) {
  const counter = new TermCounter(new Analyser(version, language, []));
  counter.count([[text]]);
  return { length: counter.length, frequencies: counter.toMap() };
}

test.each([
  ["Hello, World! Let's build a database.", "hello world let's build database"],
  ['Let’s ship 1.0 in 2021. 7 days', "let's ship 1.0 in 2021 days"],
  ["'quoted' dogs' e-mail", 'quoted dogs mail'],
  ['go 🚀 fast👩‍👩‍👧 1️⃣ ❤️', 'go fast'],
  ['Cafe\u0301 e\u0301 ＦＵＬＬ ﬁne co\u00adop', 'café full fine coop'],
  ['Привет, мир! Καλημέρα नमस्ते दुनिया', 'привет мир καλημέρα नमस्ते दुनिया'],
  ['猫 and 犬abc', '猫 and 犬 abc'],
  ['', ''],
])('tokenize(%j)', (text, words) => {
  expect(tokenize(text).join(' ')).toBe(words);
});

test('an index counts the words that tokenize gives, and in format 1 has no others', () => {
  const text = fc.string({ unit: fc.constantFrom(..."abAB12 .,'’-_я🚀"), maxLength: 40 });
  fc.assert(
    fc.property(text, (written) => {
      const words = tokenize(written);
      const { length, frequencies } = count(written, undefined, 1);
      expect([length, count(written).length]).toEqual([words.length, words.length]);
      expect([...frequencies.keys()]).toEqual([...new Set(words)]);
    }),
    { numRuns: 1000 },
  );
});

test('normal forms give the same terms', () => {
  const terms = (text) => count(text).frequencies;
  for (const text of ['Crème brûlée', 'Tiếng Việt', '데이터베이스를', 'がぎぐ', 'Ёжик йод', 'ἀρχή']) {
    expect(terms(text.normalize('NFD'))).toEqual(terms(text.normalize('NFC')));
  }
});

// Anything quadratic would outlast the test's time limit by hours.
test.each(['a', 'word ', '数据', '\u0301\u0323', "a'"])('two million code units of %j give short terms', (unit) => {
  const { frequencies } = count(`xx${unit.repeat(2e6 / unit.length)}`, 'english');
  expect(frequencies.size).toBeGreaterThan(0);
  for (const term of frequencies.keys()) expect(term.length).toBeLessThan(300);
});
