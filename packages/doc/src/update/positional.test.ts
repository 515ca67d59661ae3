import fc from 'fast-check';
import { update as mingoUpdate } from 'mingo';
import { expect, test } from 'vitest';
import { thrownBy } from '../../../../tests/support/errors.js';
import { parseFilter } from '../filter/parse.js';
import { documentPredicate } from '../filter/predicate.js';
import { compileUpdate } from './compile.js';

function apply(document, filter, update, arrayFilters) {
  const copy = structuredClone(document);
  compileUpdate(update, { filter: parseFilter(filter), arrayFilters })(copy, false);
  return copy;
}

const cart = {
  tags: ['x', 'y', 'y'],
  a: [
    { k: 1, n: 5 },
    { k: 2, n: 5 },
    { k: 2, n: 7 },
  ],
};

test.each([
  [{ 'a.k': 2 }, 1],
  [{ a: { $elemMatch: { k: 2, n: 7 } } }, 2],
  [{ a: { $elemMatch: { k: { $ne: 1 } } } }, 1],
  [{ a: { k: 2, n: 7 } }, 2],
  [{ 'a.k': 2, 'a.n': 7, tags: 'x' }, 2],
  [{ 'a.n': 7, 'a.k': 1 }, 0],
  [{ a: { $exists: true, $size: 3 }, 'a.n': { $gt: 5 } }, 2],
  [{ $or: [{ 'a.k': 1, tags: 'none' }, { 'a.n': 7 }] }, 2],
  ['a.n > 5', 2],
])('under %j, $ is element %i', (filter, position) => {
  expect(apply(cart, filter, { 'a.$.hit': true }).a.findIndex(({ hit }) => hit)).toBe(position);
});

test.each([
  [{ a: [1, 2, 2] }, { a: 2 }, { $set: { 'a.$': 9 } }, undefined, { a: [1, 9, 2] }],
  [{ a: [1, 2] }, { a: 2 }, { $unset: { 'a.$': 1 } }, undefined, { a: [1, null] }],
  [{ a: [{ b: [1] }] }, { 'a.b': 1 }, { $inc: { 'a.$.b.$[]': 1 } }, undefined, { a: [{ b: [2] }] }],
  [{ a: [] }, {}, { $inc: { 'a.$[]': 1 } }, undefined, { a: [] }],
  [{ a: [[1], [2, 3]] }, {}, { $mul: { 'a.$[].$[n]': 2 } }, [{ n: { $gt: 1 } }], { a: [[1], [4, 6]] }],
  [{ a: [[1], 2] }, {}, { 'a.$[n]': 0 }, [{ n: 1 }], { a: [0, 2] }],
  [{ a: [{}, { b: 1 }] }, {}, { 'a.$[e].b': 0 }, ['e.b is null'], { a: [{ b: 0 }, { b: 1 }] }],
  [{ a: [1, 2] }, {}, { 'a.$[x]': 2, 'a.$[y]': 1 }, [{ x: 1 }, { y: 2 }], { a: [2, 1] }],
  [{ a: [1, 2, 3] }, {}, { 'a.$[x]': 0 }, [{ $or: [{ x: 1 }, { x: 3 }] }], { a: [0, 2, 0] }],
  [{ a: { '$[]': 1 } }, {}, { 'a.."$[]"': 2 }, undefined, { a: { '$[]': 2 } }],
])('%j under %j with %j and %j', (document, filter, update, arrayFilters, expected) => {
  expect(apply(document, filter, update, arrayFilters)).toStrictEqual(expected);
});

test.each([
  [{}, { 'a.$.k': 0 }, undefined, 'matched none'],
  [{ 'a.k': { $ne: 9 } }, { 'a.$.k': 0 }, undefined, 'matched none'],
  [{}, { 'a.$[].b.$': 0 }, undefined, 'only for the first array'],
  [{}, { 'none.$[]': 0 }, undefined, 'is missing'],
  [{}, { 'a.0.k.$[]': 0 }, undefined, 'holds a number'],
  [{}, { 'a.$[e]': 0 }, undefined, 'no filter for it'],
  [{}, { 'a.$[e]': 0 }, [{ e: 1 }, { f: 1 }], 'no path has $[f]'],
  [{}, { 'a.$[e]': 0 }, [{ e: 1 }, { 'e.k': 1 }], 'two filters'],
  [{}, { 'a.$[e]': 0 }, [{ e: 1, f: 1 }], 'one name'],
  [{}, { 'a.$[E]': 0 }, [{ E: 1 }], 'one name'],
  [{}, { 'a.$[e]': 0 }, { e: 1 }, 'an array of filters'],
  [{}, { 'a.$[e].k': 0, 'a.$[]': 0 }, [{ 'e.k': 2 }], "both 'a.1.k' and 'a.1'"],
  [{}, { $rename: { 'a.$[].k': 'b' } }, undefined, 'no positional operator'],
])('under %j, %j with %j is refused', (filter, update, arrayFilters, message) => {
  expect(thrownBy(() => apply(cart, filter, update, arrayFilters)).message).toContain(message);
});

test('mingo agrees on positional updates, $pullAll and $bit', () => {
  const number = fc.nat(3);
  const record = (model) => fc.record(model, { noNullPrototype: true });
  const numbers = fc.array(number, { maxLength: 4 });
  const document = record({
    n: number,
    list: numbers,
    items: fc.array(record({ k: number, list: numbers }), { maxLength: 4 }),
  });
  const steps = (x, y) => [
    [{ list: x }, { $inc: { 'list.$': y } }],
    [{ 'items.k': { $gte: x } }, { $set: { 'items.$.k': y } }],
    [{ items: { $elemMatch: { k: x, list: y } } }, { $push: { 'items.$.list': y } }],
    [{}, { $mul: { 'list.$[]': x } }],
    [{}, { $pull: { 'items.$[].list': x } }],
    [{}, { $max: { 'list.$[e]': y } }, [{ e: { $lt: x } }]],
    [{}, { $inc: { 'items.$[e].list.$[f]': 1 } }, [{ 'e.k': { $ne: x } }, { f: { $mod: [2, y % 2] } }]],
    [{}, { $unset: { 'items.$[e].k': '' } }, [{ 'e.list': x }]],
    [{}, { $pullAll: { list: [x, y] } }],
    [{}, { $bit: { n: { xor: x } } }],
  ];
  fc.assert(
    fc.property(document, number, number, (given, x, y) => {
      for (const [filter, update, arrayFilters] of steps(x, y)) {
        if (!documentPredicate(parseFilter(filter))(given)) continue;
        const expected = structuredClone(given);
        mingoUpdate(expected, update, arrayFilters, filter);
        expect(apply(given, filter, update, arrayFilters), JSON.stringify([filter, update])).toEqual(expected);
      }
    }),
  );
});
