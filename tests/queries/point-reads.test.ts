import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scratchDatabase } from '../support/database.js';
import { fill } from './collections.js';

const LONG = 'x'.repeat(3000);
const SCALARS = ['a', 'A', '', '1', 1, 0, -0, 0.5, `${LONG}a`, `${LONG}b`, null, true];
const scalar = fc.constantFrom(...SCALARS);
const inner = fc.oneof(scalar, fc.array(scalar, { maxLength: 2 }));
const value = fc.oneof(inner, fc.array(inner, { maxLength: 2 }), fc.record({ b: inner }), fc.record({ 0: inner }));
const options = fc.constantFrom({}, { ignoreCase: true }, { filter: { isKept: true } });

test('one value of a unique field finds what a scan does', () => {
  const db = scratchDatabase();
  let count = 0;
  const documents = fc.array(fc.record({ a: value, isKept: fc.boolean() }), { maxLength: 8 });
  fc.assert(
    fc.property(documents, fc.constantFrom('a', '-a', 'a.b', 'a.0'), options, (drawn, field, extra) => {
      const things = fill(db, `things${count++}`, [], [[`!${field}`, extra]]);
      drawn.forEach((document, i) => {
        try {
          things.insert({ _id: i === 0 ? 'a' : `${i}`, ...document });
        } catch (error) {
          if (error.code !== 'UniqueConstraintViolation') throw error;
        }
      });
      const points = SCALARS.flatMap((wanted) => [{ [field.replace('-', '')]: wanted }, { _id: wanted }]);
      for (const filter of points.flatMap((point) => [point, { isKept: true, ...point }])) {
        const expected = things.find(filter, { hint: '_id_' });
        expect(things.find(filter)).toEqual(expected);
        if (filter.isKept) expect(things.updateMany(filter, { isSeen: true })).toBe(expected.length);
      }
    }),
  );
});
