// Patterns and differences of case, which an index narrows by the ways in which a match can start.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scratchDatabase } from '../support/database.js';
import { fill, idsOf } from './collections.js';

test.each([
  ['name', { name: /^(17|ab)5/ }, false],
  ['name', { name: /^175(a|-)/ }, false],
  [['name', { ignoreCase: true }], { name: /^175-NAME$/i }, false],
  ['name', { name: '175-NAME' }, true],
  ['name', { _id: 'ID175' }, true],
])('with an index on %j, %o reads few documents', (index, filter, ignoresCase) => {
  const documents = Array.from({ length: 1000 }, (_, n) => ({ _id: `id${n}`, name: `${n}-name` }));
  const query = fill(scratchDatabase(), 'c', documents, [index]).query(filter);
  const { documentsRead, returned } = (ignoresCase ? query.ignoreCase() : query).explain({ analyze: true });
  expect([returned, documentsRead < 20]).toEqual([1, true]);
});

test('they find what a scan does', () => {
  const letters = ['k', 'K', '\u212a', 's', 'ſ', 'σ', 'Σ', 'ς', '|', '1'];
  const text = fc.string({ unit: fc.constantFrom(...letters), minLength: 1, maxLength: 5 });
  const piece = fc.constantFrom(
    'k',
    'S',
    'σ',
    '1',
    '(k|s)',
    '(?:K1|ς)',
    '(k|)',
    '|',
    '\\|',
    '[|(]',
    '.',
    'k?',
    '(s|1)*',
    '$',
  );
  const pattern = fc
    .tuple(fc.array(piece, { minLength: 1, maxLength: 3 }), fc.constantFrom('', 'i', 'iu'))
    .map(([pieces, flags]) => new RegExp(`^${pieces.join('')}`, flags));
  const db = scratchDatabase();
  const many = (arbitrary) => fc.uniqueArray(arbitrary, { minLength: 40, maxLength: 40 });
  const property = fc.property(many(text), many(pattern), (texts, patterns) => {
    const documents = texts.map((name) => ({ _id: name, name, other: 1 }));
    const indexes = ['name', '-name,other', ['name', { ignoreCase: true }]];
    const collections = indexes.map((index, n) => fill(db, `c${n}`, documents, [index]));
    const plain = fill(db, 'plain', documents);
    const conditions = [...patterns, ...texts.flatMap((name) => [name, { $ne: name }])];
    for (const condition of conditions) {
      const expected = idsOf(plain.query({ name: condition }).ignoreCase().execute());
      for (const collection of collections) {
        const [{ name }] = db.listIndexes(collection.name);
        expect(idsOf(collection.query({ name: condition }).ignoreCase().hint(name).execute())).toEqual(expected);
      }
      expect(idsOf(plain.query({ _id: condition }).ignoreCase().execute())).toEqual(expected);
    }
    for (const name of db.listCollections()) db.dropCollection(name);
  });
  fc.assert(property, { numRuns: Number(process.env.RUNS ?? 3), endOnFailure: true });
});
