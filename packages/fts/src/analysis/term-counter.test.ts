import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Analyser } from './analyser.js';
import { TermCounter } from './term-counter.js';

test.each([undefined, 'english'])('the counter finds the terms that a query would, with language %s', (language) => {
  const pieces = [..."aZz09 .,'’-_@[`!\né\u0301\xad数据🚀", 'The ', 'Running', "dog's", 'X'.repeat(255)];
  const analyser = new Analyser(language, []);
  const counter = new TermCounter(analyser);
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...pieces), maxLength: 30 }), (text) => {
      const expected = new Map();
      let length = 0;
      for (const tokens = analyser.tokens(text); tokens.next();) {
        if (tokens.isStopWord) continue;
        length++;
        for (const term of new Set([tokens.term, tokens.word, tokens.pair ?? tokens.word])) {
          expected.set(term, (expected.get(term) ?? 0) + 1);
        }
      }
      counter.count([[text]]);
      expect([counter.length, counter.toMap()]).toEqual([length, expected]);
      expect(counter.isRepeatable).toBe(language === undefined && !/\P{ASCII}/u.test(text));
    }),
    { numRuns: 2000 },
  );
});
