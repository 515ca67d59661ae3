// Patterns without an anchor, which are looked for in the bytes of an index's keys.
import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scratchDatabase } from '../support/database.js';
import { fill, idsOf } from './collections.js';

const joined = (parts, maxLength) =>
  fc.array(fc.constantFrom(...parts), { minLength: 1, maxLength }).map((all) => all.join(''));
const text = joined(
  ['a', 'a', 'b', 'A', 'B', 'k', '\u212a', 'é', 'É', '.', '1', '|', '{', '\n', '😀', 'x'.repeat(380)],
  5,
);
const PIECES =
  String.raw`a a b ab B k é É 😀 1 \. \| . ? * + {0} {1,2} { | $ ^ [ab] [^|(] (a|b) (?!a) (?<n>a)\k<n> \x61 \u0061 \d \b \n`.split(
    ' ',
  );
const pattern = fc.tuple(joined(PIECES, 4), fc.constantFrom('', '', 'i', 'i', 'iu', 'm')).map(([source, flags]) => {
  try {
    return new RegExp(source, flags);
  } catch {
    return /ab/;
  }
});
const many = (arbitrary, length) => fc.array(arbitrary, { minLength: length, maxLength: length });
const value = fc.oneof({ weight: 6, arbitrary: text }, many(text, 2), fc.constantFrom(null, 1));
const INDEXES = ['s', '-s,n', 'n,s', ['s', { ignoreCase: true }]];

test('every index gives the strings that a pattern matches', () => {
  const db = scratchDatabase();
  const property = fc.property(many(value, 60), many(fc.tuple(pattern, pattern), 30), (values, asked) => {
    const main = fill(
      db,
      'main',
      values.map((s, n) => ({ _id: `k${n}`, s, n: n % 2 })),
      INDEXES,
    );
    for (const patterns of asked) {
      for (const s of [patterns[0], { $in: patterns }, { $all: patterns }]) {
        const expected = idsOf(main.find({ s }, { hint: '_id_' }));
        for (const { name: hint } of db.listIndexes('main'))
          deepStrictEqual({ s, hint, ids: idsOf(main.find({ s }, { hint })) }, { s, hint, ids: expected });
      }
    }
    db.dropCollection('main');
  });
  fc.assert(property, { numRuns: Number(process.env.RUNS ?? 2), endOnFailure: true });
});

test('a pattern with plain text in it reads only the documents that have that text', () => {
  const documents = Array.from({ length: 3000 }, (_, n) => ({ email: `User${n}@example.com`, name: `name ${n}.` }));
  const main = fill(scratchDatabase(), 'main', documents, ['email', 'name']);
  const filters = [
    { email: /r123@/ },
    { email: /\w+ER123@.*com$/i },
    { $or: [{ email: /nobody/ }, { name: / 123\./ }] },
  ];
  for (const filter of filters) {
    const { returned, documentsRead } = main.query(filter).explain({ analyze: true });
    expect([filter, returned, documentsRead]).toEqual([filter, 1, 1]);
  }
});
