import { isDeepStrictEqual } from 'node:util';
import { describe, expect, test } from 'vitest';
import { thrownBy } from '../../../../tests/support/errors.js';
import { compileExpression } from './compile.js';
import { DOCUMENT_INPUT, RecordingInput } from './input.js';
import { OPERATORS } from './operators/all.js';

const at = (text) => new Date(text);
const DOCUMENT = {
  n: 5,
  s: 'café au lait',
  nil: null,
  list: [3, 1, 2],
  items: [{ q: 1, tags: ['a'] }, { q: 2 }, 7, { r: 0 }],
  o: { a: { b: 1 } },
  'dotted.name': 9,
  when: at('2021-01-03T23:30:15.045Z'),
};
const evaluate = (expression) => compileExpression(expression, DOCUMENT_INPUT)(structuredClone(DOCUMENT));
const PARIS = 'Europe/Paris';

// prettier-ignore
const CASES = [
  ['$o.a.b', 1], ['$absent', undefined], ['$constructor', undefined], ['$n.x', undefined], ['$dotted\\.name', 9],
  ['$items.q', [1, 2]], ['$items.tags', [['a']]], ['$list.0', []], ['$$ROOT.n', 5], ['$$CURRENT', DOCUMENT],
  [['$absent', '$n'], [null, 5]], [{ a: '$absent', b: '$$REMOVE', c: '$nil' }, { c: null }],
  [{ $literal: { $add: '$n' } }, { $add: '$n' }], [{ $const: '$n' }, '$n'],

  [{ $eq: ['$absent', null] }, false], [{ $lt: ['$absent', null] }, true], [{ $eq: ['$list', 1] }, false],
  [{ $gt: ['a', 99] }, true], [{ $gte: ['$n', 5] }, true], [{ $lte: ['$when', true] }, false], [{ $ne: [1, '1'] }, true],
  [{ $cmp: [1, 30] }, -1], [{ $not: [''] }, false], [{ $not: '$absent' }, true], [{ $and: [] }, true], [{ $or: [] }, false],
  [{ $and: [0, { $divide: [1, 0] }] }, false], [{ $or: [[], { $divide: [1, 0] }] }, true],
  [{ $cond: ['$nil', { $divide: [1, 0] }, 2] }, 2], [{ $cond: { else: 2, if: '$n', ['then']: 1 } }, 1],
  [{ $ifNull: ['$absent', '$nil', 0, 1] }, 0], [{ $ifNull: ['$nil', '$absent'] }, undefined],
  [{ $switch: { branches: [{ case: 0, ['then']: 1 }], default: null } }, null],

  [{ $add: [1, '$n', 0.5] }, 6.5], [{ $add: [1, '$absent'] }, null], [{ $add: [1000, at(0)] }, at(1000)],
  [{ $subtract: [at(900), at(100)] }, 800], [{ $subtract: [at(900), 100] }, at(800)], [{ $multiply: [-1, 0] }, 0],
  [{ $divide: ['$n', 2] }, 2.5], [{ $mod: [-7, 3] }, -1], [{ $pow: [2, -1] }, 0.5], [{ $abs: -2 }, 2],
  [{ $ceil: -0.5 }, 0], [{ $floor: -0.5 }, -1], [{ $sqrt: '$nil' }, null], [{ $exp: 0 }, 1], [{ $ln: 1 }, 0],
  [{ $log: [8, 2] }, 3], [{ $log10: 1000 }, 3], [{ $atan2: [0, 1] }, 0], [{ $cosh: 0 }, 1],
  [{ $degreesToRadians: 180 }, Math.PI], [{ $radiansToDegrees: Math.PI }, 180],
  [{ $round: 10.5 }, 10], [{ $round: 11.5 }, 12], [{ $round: [-45.39, 1] }, -45.4], [{ $round: [19.25, 1] }, 19.2],
  [{ $round: [1250, -2] }, 1200], [{ $round: [-0.2] }, 0], [{ $trunc: [28.79, 1] }, 28.7], [{ $trunc: [-45.3, -1] }, -40],
  [{ $bitAnd: [2 ** 40 + 3, 2 ** 40 + 1] }, 2 ** 40 + 1], [{ $bitOr: [1, 4] }, 5], [{ $bitXor: [3, 1] }, 2], [{ $bitNot: 0 }, -1],
  [{ $lt: [{ $rand: {} }, 1] }, true],

  [{ $sum: '$list' }, 6], [{ $sum: ['$list', 1] }, 1], [{ $sum: Array(10).fill(0.1) }, 1], [{ $avg: '$absent' }, null],
  [{ $min: [null, 'a', 4] }, 4], [{ $max: '$items.q' }, 2], [{ $stdDevPop: [2, 4] }, 1], [{ $stdDevSamp: [2] }, null],
  [{ $mergeObjects: [{ a: 1, b: 1 }, null, { b: null }] }, { a: 1, b: null }],

  [{ $let: { vars: { x: 2 }, in: { $let: { vars: { x: 3, y: '$$x' }, in: ['$$x', '$$y'] } } } }, [3, 2]],
  [{ $let: { vars: { CURRENT: '$o.a' }, in: ['$b', '$n', '$$ROOT.n', { $getField: 'b' }] } }, [1, null, 5, 1]],
  [{ $map: { input: '$items', as: 'CURRENT', in: '$q' } }, [1, 2, null, null]],
  [{ $map: { input: '$items', as: 'item', in: '$$item.q' } }, [1, 2, null, null]], [{ $map: { input: '$absent', in: 1 } }, null],
  [{ $filter: { input: '$list', cond: { $lt: ['$$this', 3] }, limit: 1 } }, [1]],
  [{ $reduce: { input: '$list', initialValue: '', in: { $concat: ['$$value', { $toString: '$$this' }] } } }, '312'],

  [{ $size: '$list' }, 3], [{ $isArray: [[1]] }, true], [{ $isArray: [1] }, false], [{ $first: [[]] }, undefined], [{ $last: '$list' }, 2],
  [{ $arrayElemAt: ['$list', -3] }, 3], [{ $arrayElemAt: ['$list', 3] }, undefined], [{ $reverseArray: '$list' }, [2, 1, 3]],
  [{ $slice: ['$list', -2] }, [1, 2]], [{ $slice: ['$list', -15, 2] }, [3, 1]], [{ $slice: ['$list', 15, 2] }, []],
  [{ $range: [10, 0, -4] }, [10, 6, 2]], [{ $range: [0, -1] }, []], [{ $in: ['$absent', [null]] }, false],
  [{ $indexOfArray: ['$list', 2, 0, 2] }, -1], [{ $concatArrays: [[[1]], '$list'] }, [[1], 3, 1, 2]],
  [{ $firstN: { input: '$list', n: 2 } }, [3, 1]], [{ $lastN: { input: '$list', n: 9 } }, [3, 1, 2]],
  [{ $minN: { input: [2, null, 1], n: 1 } }, [1]], [{ $maxN: { input: '$list', n: 2 } }, [3, 2]],
  [{ $sortArray: { input: '$list', sortBy: -1 } }, [3, 2, 1]],
  [{ $sortArray: { input: [{ a: 2 }, {}, { a: 1 }], sortBy: { a: 1 } } }, [{}, { a: 1 }, { a: 2 }]],
  [{ $sortArray: { input: [{ a: [1, 9] }, { a: [2, 3] }], sortBy: { 'a.1': 1 } } }, [{ a: [2, 3] }, { a: [1, 9] }]],
  [{ $zip: { inputs: [[1], '$list'] } }, [[1, 3]]],
  [{ $zip: { inputs: [[1], [2, 3]], useLongestLength: true, defaults: [0, 9] } }, [[1, 2], [0, 3]]],
  [{ $setUnion: [[1, [1]], [[1], 2]] }, [1, 2, [1]]], [{ $setIntersection: ['$list', [2, 2, 9]] }, [2]],
  [{ $setDifference: ['$list', [1]] }, [3, 2]], [{ $setIsSubset: [[], '$list'] }, true], [{ $setEquals: [[1, 1], [1]] }, true],
  [{ $allElementsTrue: [[[false], '']] }, true], [{ $anyElementTrue: [[null, 0]] }, false],

  [{ $objectToArray: '$o.a' }, [{ k: 'b', v: 1 }]], [{ $arrayToObject: [[['a', 1], ['a', 2]]] }, { a: 2 }],
  [{ $getField: 'dotted.name' }, 9], [{ $getField: { field: 'b', input: '$o.a' } }, 1],
  [{ $getField: { field: 'b', input: '$absent' } }, undefined], [{ $getField: { field: 'b', input: '$nil' } }, null],
  [{ $setField: { field: 'x.y', input: {}, value: 1 } }, { 'x.y': 1 }], [{ $unsetField: { field: 'a', input: '$o' } }, {}],

  [{ $concat: ['a', '$nil'] }, null], [{ $split: ['a--b', '-'] }, ['a', '', 'b']], [{ $toUpper: '$s' }, 'CAFé AU LAIT'],
  [{ $toLower: '$absent' }, ''], [{ $strcasecmp: ['b', 'A'] }, 1], [{ $strLenBytes: 'é😀' }, 6], [{ $strLenCP: 'é😀' }, 2],
  [{ $binarySize: 'é' }, 2], [{ $binarySize: new Uint8Array(3) }, 3], [{ $concat: ['$nil', 1] }, null],
  [{ $substr: ['$s', 6, -1] }, 'au lait'], [{ $substrBytes: [2024, 2, 9] }, '24'], [{ $substrCP: ['😀é!', 1, 1] }, 'é'],
  [{ $indexOfBytes: ['$s', 'au'] }, 6], [{ $indexOfCP: ['😀a😀a', 'a', 2] }, 3], [{ $indexOfCP: ['ab', '', 3] }, -1],
  [{ $trim: { input: '\0 a b\u00a0' } }, 'a b'], [{ $ltrim: { input: 'ggag', chars: 'g' } }, 'ag'], [{ $rtrim: { input: '  ' } }, ''],
  [{ $replaceOne: { input: 'aa', find: 'a', replacement: { $literal: '$&!' } } }, '$&!a'],
  [{ $replaceAll: { input: 'a.a', find: '.', replacement: '' } }, 'aa'],
  [{ $regexMatch: { input: '$s', regex: /^CAF/i } }, true], [{ $regexMatch: { input: '$absent', regex: '' } }, false],
  [{ $regexMatch: { input: 'a b', regex: 'a [ ] b # note', options: 'x' } }, true],
  [{ $regexFind: { input: '😀 ab', regex: '(x)?(b)' } }, { match: 'b', idx: 3, captures: [null, 'b'] }],
  [{ $regexFind: { input: '😀', regex: '.' } }, { match: '😀', idx: 0, captures: [] }], [{ $regexMatch: { input: 'A-', regex: '(?i)a\\-' } }, true],
  ...[['ab', 2], ['😀', 1], ['', 1]].map(([input, count]) => [{ $size: { $regexFindAll: { input, regex: 'x*' } } }, count]),
  [{ $regexFindAll: { input: 'a😀a', regex: 'a' } }, [0, 2].map((idx) => ({ match: 'a', idx, captures: [] }))],

  [['$absent', '$nil', '$n', 0.5, '$when', '$o'].map((value) => ({ $type: value })), ['missing', 'null', 'int', 'double', 'date', 'object']],
  [{ $isNumber: '1' }, false], [{ $toBool: 'false' }, true], [{ $toBool: 0 }, false], [{ $toInt: -1.9 }, -1], [{ $toInt: '-12' }, -12],
  [{ $toLong: at(7) }, 7], [{ $toDouble: '1e3' }, 1000], [{ $toDecimal: true }, 1], [{ $toString: at(0) }, '1970-01-01T00:00:00.000Z'],
  [{ $toDate: '2018-03-20 11:00:06 +0500' }, at('2018-03-20T06:00:06Z')], [{ $toDate: 'March 3, 2018' }, at('2018-03-03')],
  ...['2.5', '', 2 ** 31, [1]].map((input) => [{ $convert: { input, to: 'int', onError: 'no' } }, 'no']),
  [{ $convert: { input: '9007199254740993', to: 18, onError: null } }, null],
  [{ $convert: { input: 1, to: 'array', onError: 'no' } }, 'no'], [{ $convert: { input: '1e999', to: 'double', onError: 'no' } }, 'no'],
  [{ $convert: { input: '$absent', to: 'bool', onNull: 0 } }, 0],

  [['$year', '$month', '$dayOfMonth', '$hour', '$minute', '$second', '$millisecond'].map((name) => ({ [name]: '$when' })), [2021, 1, 3, 23, 30, 15, 45]],
  [['$dayOfYear', '$dayOfWeek', '$week', '$isoDayOfWeek', '$isoWeek', '$isoWeekYear'].map((name) => ({ [name]: ['$when'] })), [3, 1, 1, 7, 53, 2020]],
  [{ $dayOfMonth: { date: '$when', timezone: PARIS } }, 4], [{ $minute: { date: '$when', timezone: '-0045' } }, 45],
  [{ $year: { date: '$when', timezone: '$absent' } }, null], [{ $year: { $toDate: 0 } }, 1970],
  [{ $dateToString: { date: '$when' } }, '2021-01-03T23:30:15.045Z'], [{ $dateToString: { date: '$nil', onNull: '-' } }, '-'],
  [{ $dateToString: { date: '$when', format: '%d %b %G-%V %H:%M %z %Z%%', timezone: 'Asia/Kolkata' } }, '04 Jan 2021-01 05:00 +0530 330%'],
  [{ $dateFromString: { dateString: '2017-07-08T12:10:40.787', timezone: 'America/New_York' } }, at('2017-07-08T16:10:40.787Z')],
  [{ $dateFromString: { dateString: '(15.06.2018)', format: '(%d.%m.%Y)' } }, at('2018-06-15')],
  ...['2023-02-30', 5, '2023-01-01T00:00Z'].map((dateString) => [{ $dateFromString: { dateString, timezone: PARIS, onError: 0 } }, 0]),
  ...['March 9th, 2022 3pm', '3/9/22 15:00', '09-03-2022 15.00.00', '9.3.2022 3:00 PM', '2022-Mar-09 noon -03', 'Wed, 9 Mar 2022 10:00:00 EST',
    '2022-03-09 17:00 GMT+02:00', '2022-03-09T16:00 A', '20220309T150000Z'].map((text) => [{ $toDate: text }, at('2022-03-09T15:00Z')]),
  ...['March 9th', '15:00', '2022', '2022-03-09T', '2022-03-09 13pm', '2022-03-09 15:00 XYZ'].map((dateString) => [{ $dateFromString: { dateString, onError: 0 } }, 0]),
  [{ $dateFromString: { dateString: '2022-03-09 .5 CET', format: '%Y-%m-%d .%L%z' } }, at('2022-03-08T23:00:00.500Z')],
  [{ $dateFromString: { dateString: '2022/53', format: '%G/%V' } }, at('2023-01-02')],
  ...['%Y/%V', '%G/%m', '%Y/%m'].map((format) => [{ $dateFromString: { dateString: '2022/10', format, onError: 0 } }, 0]),
  [{ $dateFromString: { dateString: 7, format: null, onError: 0 } }, 0],
  [{ $dateTrunc: { date: '$absent', unit: 'eon', timezone: 'Nowhere' } }, null],
  [{ $dateDiff: { startDate: '$when', endDate: '$when', unit: 'day', startOfWeek: null } }, 0],
  [{ $dateFromParts: { year: 2017, month: 14, day: 0 } }, at('2018-01-31')],
  [{ $dateFromParts: { isoWeekYear: 2017, isoWeek: 6, isoDayOfWeek: 3, hour: 12 } }, at('2017-02-08T12:00Z')],
  [{ $dateFromParts: { year: 2021, month: 3, day: 28, hour: 2, minute: 30, timezone: PARIS } }, at('2021-03-28T01:30Z')],
  [{ $dateToParts: { date: at(0), iso8601: true } }, { isoWeekYear: 1970, isoWeek: 1, isoDayOfWeek: 4, hour: 0, minute: 0, second: 0, millisecond: 0 }],
  [{ $dateAdd: { startDate: at('2020-10-31T12:00Z'), unit: 'month', amount: 1 } }, at('2020-11-30T12:00Z')],
  [{ $dateAdd: { startDate: at('2021-03-27T12:00Z'), unit: 'day', amount: 1, timezone: PARIS } }, at('2021-03-28T11:00Z')],
  [{ $dateSubtract: { startDate: at('2021-03-28T12:00Z'), unit: 'hour', amount: 24, timezone: PARIS } }, at('2021-03-27T12:00Z')],
  [{ $dateDiff: { startDate: at('2020-12-31T23:59Z'), endDate: '$when', unit: 'year' } }, 1],
  ...[['sun', 5], ['Monday', 4], ['fri', 4]].map(([startOfWeek, weeks]) => [{ $dateDiff: { startDate: at('2021-01-01'), endDate: at('2021-01-31'), unit: 'week', startOfWeek } }, weeks]),
  [{ $dateTrunc: { date: at('2020-05-18T14:10:30Z'), unit: 'week', binSize: 2, timezone: 'America/Los_Angeles', startOfWeek: 'Monday' } }, at('2020-05-11T07:00Z')],
  [{ $dateTrunc: { date: at('1999-08-09'), unit: 'month', binSize: 6 } }, at('1999-07-01')],
  [{ $dateTrunc: { date: '$when', unit: 'hour', timezone: '+05:45' } }, at('2021-01-03T23:15Z')],
];

test.each(CASES)('%j', (expression, expected) => {
  const actual = evaluate(expression);
  expect(actual).toEqual(expected);
  expect(isDeepStrictEqual(actual, expected)).toBe(true);
});

test('every operator has a case, but for the functions that Math supplies', () => {
  const written = JSON.stringify(CASES);
  expect(Object.keys(OPERATORS).filter((name) => !written.includes(`"${name}"`) && !(name.slice(1) in Math))).toEqual(
    [],
  );
});

describe('a fault is an InvalidQuery that names its cause', () => {
  test.each([
    [{ $function: { body: 'process.exit(3)' } }, '$function is not a known operator'],
    [{ $add: [1], b: 2 }, '$add must be alone'],
    ['$$nobody', '$$nobody is not defined'],
    [{ 'a.b': 1 }, "dotted field 'a.b'"],
    [{ $add: [1, undefined] }, 'undefined is not a value'],
    [{ $subtract: [1] }, '$subtract takes 2 operands, not 1'],
    [{ $map: { input: [], in: 1, As: 'x' } }, "$map has no 'As'"],
    [{ $let: { vars: { ROOT: 1 }, in: 1 } }, 'small letter'],
    [{ $multiply: ['$s', 2] }, "$multiply needs a number, not 'café au lait'"],
    [{ $size: '$absent' }, '$size needs an array, not a missing value'],
    [{ $mod: [1, 0] }, 'by zero'],
    [{ $sqrt: -1 }, '$sqrt is not defined'],
    [{ $substrBytes: ['$s', 0, 4] }, 'cut a character in two'],
    [{ $arrayToObject: [[['__proto__', {}]]] }, '__proto__'],
    [{ $toInt: 'x' }, "cannot convert 'x' to int"],
    [{ $hour: { date: '$when', timezone: 'Mars/Olympus' } }, 'Mars/Olympus'],
    [{ $dateAdd: { startDate: '$when', unit: 'year', amount: 1e9, timezone: PARIS } }, 'out of range'],
    [{ $dateToString: { date: '$nil', format: '%Q' } }, "'%Q'"],
    [{ $dateFromParts: { year: 2000, hour: 40_000 } }, 'its hour to be from'],
    [{ $concat: [1, '$nil'] }, '$concat needs a string'],
    [{ $arrayElemAt: ['$list', 2 ** 31] }, '32 bits'],
    [{ $arrayToObject: [[['a', 1], { k: 'b', v: 2 }]] }, 'all of one form'],
    [{ $regexMatch: { input: '$nil', regex: '(' } }, 'is invalid'],
    ['$o.$a', 'use $getField'],
  ])('%j', (expression, cause) => {
    expect(thrownBy(() => evaluate(expression))).toMatchObject({
      code: 'InvalidQuery',
      message: expect.stringContaining(cause),
    });
  });
});

test.each([
  ['nesting', Array.from({ length: 10_000 }).reduce((inner) => ({ $abs: inner }), 1)],
  ['a range', { $range: [0, 2 ** 30] }],
  ['a string', { $reduce: { input: { $range: [0, 99] }, initialValue: 'x', in: { $concat: ['$$value', '$$value'] } } }],
])('%s without bound is refused', (_, expression) => {
  expect(thrownBy(() => evaluate(expression)).code).toBe('LimitExceeded');
});

test('results share nothing with the expression or with each other', () => {
  const literal = { list: [1] };
  const run = compileExpression({ $literal: literal }, DOCUMENT_INPUT);
  literal.list.push(2);
  run({}).list.push(3);
  expect(run({})).toEqual({ list: [1] });
});

test('a recording input tells which fields an expression reads', () => {
  const input = new RecordingInput();
  compileExpression({ $add: ['$a.b', '$$ROOT.c', { $let: { vars: { x: '$a' }, in: '$$x.y' } }] }, input);
  expect(input.names).toEqual(['a', 'c']);
  compileExpression('$$ROOT', input);
  expect(input.names).toBeUndefined();
});
