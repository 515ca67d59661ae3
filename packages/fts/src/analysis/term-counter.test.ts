import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ByteWriter } from '#kv';
import { readPlaces, writeOccurrences } from '../postings/positions.js';
import { Analyser } from './analyser.js';
import { placesIn } from './places.js';
import { TermCounter } from './term-counter.js';
import { lengthOf } from './token.js';

const PIECES = [..."aZz09 .,'’-_@[`!+\né\u0301\xad数据🚀₂™", 'The ', 'Running', "dog's", 'nacion', 'X'.repeat(255)];
const text = fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 30 });

test.each([undefined, 'english'])('format 1 counts the terms that a query would, with language %s', (language) => {
  const analyser = new Analyser(1, language, []);
  const counter = new TermCounter(analyser);
  fc.assert(
    fc.property(text, (written) => {
      const expected = new Map();
      const tokens = analyser.tokensOf(written).filter((token) => analyser.isIndexed(token));
      for (const { terms, word, pair } of tokens) {
        for (const term of new Set([...terms, word, pair ?? word])) expected.set(term, (expected.get(term) ?? 0) + 1);
      }
      counter.count([[written]]);
      expect([counter.length, counter.toMap()]).toEqual([tokens.length, expected]);
      expect(counter.isRepeatable).toBe(language === undefined && !/\P{ASCII}/u.test(written));
    }),
    { numRuns: 1000 },
  );
});

test.each([undefined, 'english', 'spanish'])(
  'format 2 stores the places that a query would find, in %s',
  (language) => {
    const analyser = new Analyser(2, language, []);
    const counter = new TermCounter(analyser);
    const spans = (places) => [...new Set(places.map(({ from, to }) => `${from}-${to}`))];
    fc.assert(
      fc.property(fc.array(fc.array(text, { maxLength: 2 }), { maxLength: 3 }), (texts) => {
        counter.count(texts);
        const stored = counter.terms.slice(0, counter.termCount).map((term) => {
          const output = new ByteWriter();
          writeOccurrences(output, counter.occurrences, term);
          return [counter.table.textOf(term), spans(readPlaces(output.written(), 0, []))];
        });
        const found = Array.from(
          placesIn(texts, analyser, () => true),
          ([term, places]) => [term, spans(places)],
        );
        expect(new Map(stored)).toEqual(new Map(found));
        const tokens = texts.flat().flatMap((written) => analyser.tokensOf(written));
        expect(counter.length).toBe(tokens.reduce((sum, token) => sum + lengthOf(token), 0));
        expect(counter.isRepeatable).toBe(language === undefined && !/\P{ASCII}/u.test(texts.join()));
      }),
      { numRuns: 400 },
    );
  },
);
