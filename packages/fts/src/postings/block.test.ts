import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ByteReader } from '#kv';
import { encodeBlock, readBestScore, readBlock } from './block.js';
import { Postings } from './postings.js';

const posting = fc.tuple(
  fc.constantFrom(1, 127, 128, 16_383, 16_384, 2 ** 21, 2 ** 33),
  fc.constantFrom(1e-6, 0.25, 1, 1.7, 2, 3, 31.75, 32, 2 ** 30, 2 ** 52),
  fc.constantFrom(1, 2, 3, 9, 127, 128, 70_000),
);

test('a block gives its postings back, and its impacts are those that no other beats', () => {
  fc.assert(
    fc.property(fc.array(posting, { minLength: 1, maxLength: 20 }), (given) => {
      const postings = new Postings('absent');
      let number = 0;
      for (const [distance, frequency, length] of given) postings.push((number += distance), frequency, length);
      const bytes = encodeBlock(postings).written();
      const read = readBlock(new ByteReader(bytes), new Postings('absent'));
      expect(read.values.slice(0, read.end)).toEqual(postings.values.slice(0, postings.end));

      const pairs = [...new Map(given.map(([, ...pair]) => [String(pair), pair])).values()];
      const unbeaten = pairs.filter((a) => !pairs.some((b) => b !== a && b[0] >= a[0] && b[1] <= a[1]));
      const impacts = [];
      readBestScore(new ByteReader(bytes), (...peak) => impacts.push(peak));
      expect(impacts).toEqual(unbeaten.sort((a, b) => b[0] - a[0]));
    }),
    { numRuns: 1000 },
  );
});
