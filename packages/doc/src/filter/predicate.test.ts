import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { thrownBy } from '../../../../tests/support/errors.js';
import { parseFilter } from './parse.js';
import { documentPredicate } from './predicate.js';

const matches = (filter, document) => documentPredicate(parseFilter(filter))(document);

test.each([
  [{ a: 1 }, { a: [[1]] }, false],
  [{ a: [1] }, { a: [[1], 2] }, true],
  [{ a: { $in: [[1, 2]] } }, { a: [1, 2] }, true],
  [{ a: { x: 1, y: 2 } }, { a: { y: 2, x: 1 } }, false],
  [{ a: { $gt: 1 } }, { a: '2' }, false],
  [{ a: { $gte: null } }, {}, true],
  [{ a: { $gt: null } }, { a: 1 }, false],
  [{ a: { $gt: '\uffff' } }, { a: '😀' }, true],
  [{ a: { $lt: Infinity } }, { a: 1 }, true],
  [{ a: { $gt: 1, $lt: 3 } }, { a: [0, 4] }, true],
  [{ a: { $elemMatch: { $gt: 1, $lt: 3 } } }, { a: [0, 4] }, false],
  [{ a: { $all: [{ $elemMatch: { x: 1 } }, { $elemMatch: { x: 2 } }] } }, { a: [{ x: 1 }, { x: 2 }] }, true],
  [{ a: { $all: [] } }, { a: [] }, false],
  [{ a: { $all: [1] } }, { a: 1 }, true],
  [{ a: { $size: 1 } }, { a: [[1], [2]] }, false],
  [{ 'a.b': null }, { a: [{ b: 1 }, {}] }, true],
  [{ 'a.b': null }, { a: [1] }, false],
  [{ 'a.b': null }, { a: 1 }, true],
  [{ 'a.b': 1 }, { a: [[{ b: 1 }]] }, false],
  [{ 'a.1.b': 2 }, { a: [{ b: 1 }, { b: 2 }] }, true],
  [{ 'a.2020': 2 }, { a: [{ 2020: 2 }] }, true],
  [{ a: { $elemMatch: { 0: 'x' } } }, { a: [['x']] }, true],
  [{ a: { $elemMatch: { '1.b': 1 } } }, { a: [[0, { b: 1 }]] }, true],
  [{ a: { $elemMatch: { b: 1 } } }, { a: [[{ b: 1 }]] }, false],
  [{ 'a\\.b': 1 }, { a: { b: 1 } }, false],
  ['a\\.b.c is 1 and `x y\\.z` is 2', { 'a.b': { c: 1 }, 'x y.z': 2 }, true],
  [{ a: { $type: 'null' } }, {}, false],
  [{ a: { $type: 'array' } }, { a: [] }, true],
  [{ a: { $type: [2, 'date'] } }, { a: [1, 'x'] }, true],
  [{ a: { $type: 'string' } }, { a: [['x']] }, false],
  [{ a: { $type: 'object' } }, { a: new Date(0) }, false],
  [{ a: { $type: 'int' }, b: { $type: 'double' }, c: { $type: 'long' } }, { a: 1, b: 0.5, c: 2 ** 40 }, true],
  [{ a: { $type: ['double', 'objectId'] } }, { a: 1 }, false],
  [{ a: { $mod: [4.9, -1.5] } }, { a: [0, -5.5] }, true],
  [{ a: { $mod: [4, 0] } }, { a: -8 }, true],
  [{ a: { $mod: [4, 0] } }, { a: [null, '4', false] }, false],
  [{ a: { $bitsAllSet: [1, 200], $bitsAllClear: 4 } }, { a: -5 }, true],
  [{ a: { $bitsAllSet: 2 ** 40 + 1, $bitsAnyClear: [0, 1] } }, { a: 2 ** 40 + 1 }, true],
  [{ a: { $bitsAnySet: Buffer.of(0, 3) } }, { a: Buffer.of(0, 2) }, true],
  [{ a: { $bitsAllClear: 2 } }, { a: [0.5, '0'] }, false],
  [{ a: 1, $comment: 'why' }, { a: 1 }, true],
  ['a >= date("2024-01-31") and a in [DATE("2024-01-31T01:00+01:00")]', { a: new Date('2024-01-31') }, true],
  ['date is date("2024-01-31 12:00")', { date: new Date('2024-01-31T12:00Z') }, true],
  ['a has_any [1, 5] and a HAS_ALL [1, 2] and not a has_all []', { a: [1, 2] }, true],
  [{ 'a.0': 'x' }, { a: [1, { 0: 'x' }] }, true],
  [{ 'a.0': 'x' }, { a: [['x']] }, false],
  [{ 'a.0': ['x'] }, { a: [['x']] }, true],
  [{ 'a.0': 'x' }, { a: { 0: ['x'] } }, true],
  [{ 'a.0.b': null }, { a: [{ b: 1 }, { b: 2 }] }, false],
  [{ 'a.length': 1 }, { a: 'x' }, false],
  [{ constructor: { $exists: true } }, {}, false],
  [{ a: { $regex: '^A', $options: 'i' } }, { a: ['b', 'ab'] }, true],
  [{ a: { $not: /x/ } }, {}, true],
  [{ a: { $in: [/^x/, 1] } }, { a: 'xy' }, true],
  [{ a: Buffer.from([1]) }, { a: Uint8Array.of(1) }, true],
  [runInNewContext('({ a: { $gte: new Date(5) } })'), { a: new Date(5) }, true],
])('%o on %o is %s', (filter, document, expected) => {
  expect(matches(filter, document)).toBe(expected);
});

test('a global pattern carries nothing from one document to the next', () => {
  expect([{ a: 'x' }, { a: 'x' }].map(documentPredicate(parseFilter({ a: /x/g })))).toEqual([true, true]);
});

test.each([
  [null],
  [5],
  [[]],
  [''],
  [() => true],
  [{ a: undefined }],
  [{ a: { b: undefined } }],
  [{ a: { $gt: undefined } }],
  [{ a: { $in: [undefined] } }],
  [{ a: { $in: 1 } }],
  [{ a: { $near: 1 } }],
  [{ a: { $gt: 1, b: 1 } }],
  [{ $where: 'true' }],
  [{ $or: [] }],
  [{ $or: [undefined] }],
  [{ a: NaN }],
  [{ a: 1n }],
  [{ a: new Date(NaN) }],
  [{ a: '\ud800' }],
  [{ 'a..b': 1 }],
  [{ a: { $regex: '(' } }],
  [{ a: { $options: 'i' } }],
  [{ a: { $size: -1 } }],
  [{ a: { $exists: 'no' } }],
  [{ a: { $not: 1 } }],
  [{ a: { $type: 'float' } }],
  [{ a: { $type: [] } }],
  [{ a: { $mod: [0.5, 0] } }],
  [{ a: { $mod: [2] } }],
  [{ a: { $mod: [2, NaN] } }],
  [{ a: { $bitsAnySet: -1 } }],
  ['a > date("2023-02-29")'],
  ['a > date("31/01/2024")'],
  ['a > date(5)'],
])('%o is an invalid query', (filter) => {
  expect(thrownBy(() => parseFilter(filter)).code).toBe('InvalidQuery');
});

test('a long $or of equalities is one look-up for each field', () => {
  const branches = Array.from({ length: 100_000 }, (_, i) => (i % 2 ? { a: i } : { b: { $in: [i, null] } }));
  const node = parseFilter({ $or: [...branches, { c: { $gt: 1 } }] });
  expect(node.children).toHaveLength(3);
  const documents = [{ a: [99_999], b: 1 }, { a: 2 }, { b: 1, c: 2 }, { a: 2, b: 1 }];
  expect(documents.map(documentPredicate(node))).toEqual([true, true, true, false]);
});

test('a filter nests to 100 levels and no further', () => {
  const nest = (levels) => (levels === 1 ? { a: 1 } : { $and: [nest(levels - 1)] });
  expect(matches(nest(100), { a: 1 })).toBe(true);
  for (const filter of [nest(101), '('.repeat(1e5), 'not '.repeat(1e4), `a is ${'['.repeat(1e5)}`]) {
    expect(thrownBy(() => parseFilter(filter)).code).toBe('LimitExceeded');
  }
});
