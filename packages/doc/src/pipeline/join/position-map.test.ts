import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compareValues } from '../../value/compare.js';
import { Holding, Memory } from '../memory.js';
import { PositionMap } from './position-map.js';

const value = fc.oneof(
  fc.integer({ min: -3, max: 60 }),
  fc.constantFrom(null, true, -0, 0.5, '', '1', 'é', 'x'.repeat(700), new Date(1), [], [1], { a: 1 }, Buffer.of(1)),
);

test('gives the positions that a search of all would', () => {
  const documents = fc.array(fc.array(value, { maxLength: 3 }), { maxLength: 80, size: 'max' });
  fc.assert(
    fc.property(documents, fc.array(value), (added, asked) => {
      const map = new PositionMap(new Holding(new Memory(undefined), 'A test'));
      added.forEach((values, position) => values.forEach((one) => map.add(one, position)));
      for (const wanted of asked) {
        const positions = [...added.keys()].filter((at) => added[at].some((one) => compareValues(one, wanted) === 0));
        const record = map.find(wanted);
        expect([map.countOf(record), map.positionsOf(record)]).toEqual([positions.length, positions]);
      }
    }),
  );
});
