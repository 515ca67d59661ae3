import { expect, test } from 'vitest';
import { thrownBy } from '../../../../tests/support/errors.js';
import { parseFilter } from '../filter/parse.js';
import { compileUpdate } from './compile.js';
import { upsertSeed } from './seed.js';

function apply(document, update, inserting = false) {
  compileUpdate(update)(document, inserting);
  return document;
}

test.each([
  [{ old: 1 }, { 'user.email': 'e', $unset: ['old'], $push: { tags: 'n' } }, { user: { email: 'e' }, tags: ['n'] }],
  [{ a: 1 }, { a: undefined, b: { c: undefined } }, { a: 1, b: {} }],
  [{ a: [1] }, { 'a.3.b': 1 }, { a: [1, null, null, { b: 1 }] }],
  [{ a: [1, 2] }, { $unset: { 'a.0': '', 'a.9': '', 'x.y': '' } }, { a: [null, 2] }],
  [{ a: 2 }, { $inc: { a: 0.5, b: 1 }, $mul: { c: -3 } }, { a: 2.5, b: 1, c: 0 }],
  [
    { a: 2, b: 2, c: 2 },
    { $min: { a: null, d: 1 }, $max: { b: 'x', c: 1 } },
    { a: null, b: 'x', c: 2, d: 1 },
  ],
  [{ a: { b: 1 } }, { $rename: { 'a.b': 'c.d', x: 'y' } }, { a: {}, c: { d: 1 } }],
  [{ a: [1, 2] }, { $push: { a: { $each: [[8], 9], $position: -1, $slice: -3 } } }, { a: [[8], 9, 2] }],
  [{ a: [{ n: 1 }] }, { $push: { a: { $each: [{ n: 2 }], $sort: { n: -1 }, $slice: 1 } } }, { a: [{ n: 2 }] }],
  [{ a: [1, 1, { x: 1 }] }, { $addToSet: { a: { $each: [2, 2, { x: 1 }] } } }, { a: [1, 1, { x: 1 }, 2] }],
  [{ a: [1, [1], 2], b: [1, 5] }, { $pull: { a: 1, b: { $gt: 2 }, c: 1 } }, { a: [[1], 2], b: [1] }],
  [{ a: [{ x: 1, y: 2 }, 3], b: ['ax', 'b'] }, { $pull: { a: { x: 1 }, b: /^a/ } }, { a: [3], b: ['b'] }],
  [{ a: [1, 2], b: [1, 2] }, { $pop: { a: 1, b: -1, c: 1 } }, { a: [1], b: [2] }],
  [{}, { $setOnInsert: { a: 1 } }, {}],
  [
    { a: [1, [1], null, { x: 1 }, { x: 1, y: 2 }] },
    { $pullAll: { a: [1, null, { x: 1 }], b: [1] } },
    { a: [[1], { x: 1, y: 2 }] },
  ],
  [{ a: 2 ** 40 + 1, b: -1 }, { $bit: { a: { xor: 3 }, b: { and: 6 }, c: { or: 5 } } }, { a: 2 ** 40 + 2, b: 6, c: 5 }],
  [{}, { a: Buffer.of(1), $push: { b: [Uint8Array.of(1)] } }, { a: Buffer.of(1), b: [[Uint8Array.of(1)]] }],
  [{ 'a.b': 1 }, { $inc: { 'a\\.b': 1 }, $set: { a: 1 } }, { 'a.b': 2, a: 1 }],
  [{ 'a.b': 1, a: { b: 1 } }, { 'a.b': 2 }, { 'a.b': 1, a: { b: 2 } }],
  [{ 'a.b': 1 }, { $rename: { 'a\\.b': 'a.b' } }, { a: { b: 1 } }],
  [{ a: 1 }, { $inc: { a: undefined }, $push: { a: undefined }, $set: undefined }, { a: 1 }],
  [{ a: 1 }, { $unset: { a: undefined } }, {}],
])('%j with %j', (document, update, expected) => {
  expect(apply(document, update)).toStrictEqual(expected);
});

test('$setOnInsert applies to a new document', () => {
  expect(apply({}, { $setOnInsert: { a: 1 } }, true)).toEqual({ a: 1 });
});

test.each([
  [null],
  [{ $nope: {} }],
  [{ $set: 1 }],
  [{ $inc: { a: '1' } }],
  [{ a: { $inc: 1 } }],
  [{ a: 1, $inc: { a: 1 } }],
  [{ 'a.b': 1, a: {} }],
  [{ $rename: { a: 'a.b' } }],
  [{ $rename: { a: 1 } }],
  [{ $pop: { a: 2 } }],
  [{ $push: { a: { $each: 1 } } }],
  [{ $pull: { a: { $gt: undefined } } }],
  [{ '$.b': 1 }],
  [{ '': 1 }],
  [{ $pullAll: { a: 1 } }],
  [{ $bit: { a: { not: 1 } } }],
  [{ $bit: { a: { or: 0.5 } } }],
  [{ $currentDate: { a: { $type: 'timestamp' } } }],
])('%j is refused before any document is read', (update) => {
  expect(thrownBy(() => compileUpdate(update)).code).toBe('InvalidQuery');
});

test.each([
  [{ $inc: { none: 1 } }, 'none'],
  [{ $push: { text: 1 } }, 'text'],
  [{ 'text.a': 1 }, 'text.a'],
  [{ 'list.length': 0 }, 'list.length'],
  [{ $rename: { 'list.0': 'b' } }, 'list.0'],
  [{ $rename: { 'list.e': 'b' } }, 'list.e'],
  [{ $pull: { 'list.e': 1 } }, 'list.e'],
  [{ $pop: { 'list.e': 1 } }, 'list.e'],
  [{ $pullAll: { text: [1] } }, 'text'],
  [{ $unset: ['_id'] }, '_id'],
  [{ a: { b: new Map() } }, 'a.b'],
])('%j names the field that does not fit', (update, field) => {
  const error = thrownBy(() => apply({ _id: 'i', none: null, text: 'x', list: [1] }, update));
  expect(error).toMatchObject({ code: 'InvalidFieldValue', field });
});

test('$currentDate sets the time of the call', () => {
  const before = Date.now();
  const { a, b } = apply({ a: 1 }, { $currentDate: { a: true, b: { $type: 'date' } } });
  for (const date of [a, b]) expect(date.getTime()).toSatisfy((time) => time >= before && time <= Date.now());
});

test.each([
  [{ 'site.example': 1 }, { 'site.example': 2 }],
  [{ a: [{ 'site.example': { n: 1 } }] }, { $inc: { 'a.$[].site.example.n': 1 } }],
  [{ 'site.example': 1 }, { $unset: ['site.example'] }],
])('%j refuses %j, and names the escape', (document, update) => {
  expect(thrownBy(() => apply(document, update)).message).toContain('site\\.example');
});

test.each([
  ['tags has "x"', { tags: ['x'] }],
  ['tags has "x" and tags has_all ["y", "x"] and b has any [1]', { tags: ['x', 'y'], b: [1] }],
  [
    { tags: { $all: [['x']] }, a: { $in: [1] } },
    { tags: ['x'], a: 1 },
  ],
  [{ $or: [{ a: 1 }, { a: 1 }] }, { a: 1 }],
  [{ $or: [{ a: 1 }, { a: 2 }] }, {}],
  ['tags has_any ["x", "y"]', {}],
])('an upsert of %j starts from %j', (filter, seed) => {
  expect(upsertSeed(parseFilter(filter))).toEqual(seed);
});

test('a far position is over the limit before any memory is taken', () => {
  expect(thrownBy(() => apply({ a: [] }, { 'a.4000000000': 1 })).code).toBe('LimitExceeded');
});

test('no path reaches a prototype', () => {
  for (const update of [
    { '__proto__.bad': 1 },
    { $rename: { a: '__proto__' } },
    JSON.parse('{"a":{"__proto__":{"bad":1}}}'),
  ]) {
    expect(thrownBy(() => apply({ a: {} }, update)).code).toBe('InvalidFieldValue');
  }
  expect(JSON.stringify(apply({}, { 'constructor.prototype.bad': 1 }))).toBe('{"constructor":{"prototype":{"bad":1}}}');
  apply({}, { $unset: ['constructor.prototype.valueOf'] });
  expect({}.bad).toBeUndefined();
  expect({}.valueOf).toBeTypeOf('function');
});

test('an upsert starts from the equalities that every match would have', () => {
  const filter = { _id: 'i', 'a.b': 1, c: { $gt: 1 }, d: /x/, $and: [{ e: { $eq: 2 } }], $or: [{ f: 1 }, { f: 2 }] };
  expect(upsertSeed(parseFilter(filter))).toEqual({ _id: 'i', a: { b: 1 }, e: 2 });
  expect(thrownBy(() => upsertSeed(parseFilter('a is 1 and a is 2'))).code).toBe('InvalidQuery');
});
