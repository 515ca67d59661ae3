import { describe, expect, test } from 'vitest';
import { scratchDatabase } from '../support/database.js';
import { thrownBy } from '../support/errors.js';
import { fill, idsOf } from './collections.js';

const withValues = (values) => Object.entries(values).map(([_id, a]) => ({ _id, a }));

describe.each([[[]], [['a', 'a,b,c']]])('with the indexes %j', (indexes) => {
  const open = (documents) => fill(scratchDatabase(), 'things', documents, indexes);

  test('null, nothing, false, 0, "0" and a date stay apart', () => {
    const things = open(
      withValues({ date: new Date(0), false: false, missing: undefined, null: null, text: '0', zero: 0 }),
    );
    const found = [null, false, 0, '0', new Date(0), { $gte: 0 }].map((a) => idsOf(things.find({ a })).join());
    expect(found).toEqual(['missing,null', 'false', 'zero', 'text', 'date', 'zero']);
    expect(idsOf(things.query().sortBy('a').execute())).toEqual(['missing', 'null', 'zero', 'text', 'false', 'date']);
    expect(things.query().filter({ a: null }).project(['a']).execute()).toStrictEqual([
      { _id: 'missing' },
      { _id: 'null', a: null },
    ]);
  });

  test('a filter that skips a field of a compound index', () => {
    const things = open([
      { _id: 'x', a: 1, b: 9, c: 1 },
      { _id: 'y', a: 1, b: 1, c: 2 },
      { _id: 'z', a: 1, c: 1 },
    ]);
    expect(idsOf(things.find({ a: 1, c: 1 }))).toEqual(['x', 'z']);
  });

  test('a document that matches by several elements counts once', () => {
    const things = open([{ _id: 'x', a: ['x', 'y', 'x'], n: 0 }]);
    const filter = 'a has any ["x", "y"]';
    expect([things.find(filter).length, things.count(filter), things.updateMany(filter, { $inc: { n: 1 } })]).toEqual([
      1, 1, 1,
    ]);
    expect(things.findById('x').n).toBe(1);
  });

  test.each([
    [{ $eq: null }, 'holdsNull,missing,null'],
    [{ $ne: null }, 'empty'],
    [{ $in: [null] }, 'holdsNull,missing,null'],
    [{ $nin: [null] }, 'empty'],
    [{ $eq: [] }, 'empty'],
    [{ $in: [[null]] }, 'holdsNull'],
    [{ $in: [] }, ''],
    [{ $exists: true }, 'empty,holdsNull,null'],
    [{ $exists: false }, 'missing'],
  ])('missing, null, [] and [null] against %j', (a, ids) => {
    const things = open(withValues({ missing: undefined, null: null, empty: [], holdsNull: [null] }));
    expect(idsOf(things.find({ a })).join()).toBe(ids);
  });

  test('an array sorts by its lowest element going up, by its highest going down, and below null if empty', () => {
    const things = open(withValues({ wide: [1, 9], middle: 5, empty: [], absent: null }));
    expect(idsOf(things.query().sortBy('a').execute())).toEqual(['empty', 'absent', 'wide', 'middle']);
    expect(idsOf(things.query().sortBy('a', 'desc').execute())).toEqual(['wide', 'middle', 'absent', 'empty']);
  });

  test('strings with zero bytes are distinct and in order', () => {
    const things = open([
      { _id: 'z', a: 'a', b: 'z' },
      { _id: 'y', a: 'a\0', b: 'b' },
      { _id: 'x', a: 'a\0b', b: '' },
    ]);
    expect(idsOf(things.query().sortBy('a').sortBy('b').execute())).toEqual(['z', 'y', 'x']);
    expect(idsOf(things.find({ a: 'a\0' }))).toEqual(['y']);
  });
});

test('a unique index is exact for long strings', () => {
  const long = 'x'.repeat(100_000);
  const things = fill(scratchDatabase(), 'things', withValues({ one: `${long}1`, two: `${long}2` }), ['!a']);
  expect(thrownBy(() => things.insert({ a: `${long}2` })).code).toBe('UniqueConstraintViolation');
  expect(things.findOne({ a: `${long}2` })._id).toBe('two');
  expect(idsOf(things.find({ a: { $lt: `${long}2` } }))).toEqual(['one']);
  expect(things.find({ _id: long })).toEqual([]);
});
