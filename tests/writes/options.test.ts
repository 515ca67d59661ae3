import { expect, test } from 'vitest';
import { escapeField } from '../../packages/doc/src/index.js';
import { scratchDatabase } from '../support/database.js';
import { thrownBy } from '../support/errors.js';

function shelf() {
  const db = scratchDatabase();
  db.createIndex('books', 'by_year', 'year');
  const books = db.collection('books');
  books.insertMany([
    { _id: 'a', year: 2003, shops: ['north', 'south'], stock: [4, 7] },
    { _id: 'b', year: 2002, note: null },
    { _id: 'c', year: 2001 },
  ]);
  return books;
}

test('modifiedCount leaves out the matches that stay as they were, and the operations that fail', () => {
  const books = shelf();
  const operations = [
    { updateMany: { filter: {}, update: { $max: { year: 2002 } } } },
    { replaceOne: { filter: { _id: 'c' }, replacement: { year: 2002 } } },
    { replaceOne: { filter: { _id: 'b' }, replacement: { year: 2002 } } },
    { updateMany: { filter: {}, update: [{ $set: { sizes: { $size: '$shops' } } }] } },
  ];
  const result = books.bulkWrite(operations, { ordered: false });
  expect(result).toMatchObject({ matchedCount: 5, modifiedCount: 2, errors: [{ index: 3 }] });
});

test('a hint changes no answer, and must name an index', () => {
  const books = shelf();
  const calls = (hint) => [
    () => books.count({}, { hint }),
    () => books.distinct('_id', {}, { hint }),
    () => books.updateMany({ year: { $gt: 0 } }, { $inc: { year: 5 } }, { hint }),
    () => books.findOneAndUpdate({}, { seen: true }, { hint })._id,
    () => books.replaceOne({ _id: 'c' }, {}, { hint }),
    () => books.bulkWrite([{ deleteOne: { filter: { _id: 'b' }, hint } }]).deletedCount,
    () => books.deleteMany({}, { hint }),
  ];
  for (const call of calls('by_title')) expect(thrownBy(call).code).toBe('IndexNotFound');
  expect(calls({ year: 1 }).map((call) => call())).toEqual([3, ['a', 'b', 'c'], 3, 'a', true, 1, 2]);
});

test('count takes skip, limit and let, and still serves as a callback', () => {
  const books = shelf();
  expect([{ skip: 1 }, { limit: 2 }, { limit: 0 }].map((options) => books.count({}, options))).toEqual([2, 2, 3]);
  expect(books.count({ $expr: { $lt: ['$year', '$$until'] } }, { let: { until: 2003 } })).toBe(2);
  expect([{ year: 2001 }, {}].map(books.count, books)).toEqual([1, 3]);
  expect(thrownBy(() => books.count({}, { sort: { year: 1 } })).code).toBe('InvalidArgument');
  expect(thrownBy(() => books.distinct('year', {}, { limit: 1 })).code).toBe('InvalidArgument');
});

test('$ takes its position from another array, if the filter says nothing of its own', () => {
  const books = shelf();
  books.updateOne({ shops: 'south' }, { $inc: { 'stock.$': -1 } });
  expect(books.findOne({ shops: 'south' }, { projection: { 'stock.$': 1 } })).toEqual({ _id: 'a', stock: [6] });
  expect(thrownBy(() => books.updateOne({ 'shops.1': 'south' }, { 'stock.$': 0 })).code).toBe('InvalidQuery');
});

test('an update that selects elements cannot also name one of the same array', () => {
  const update = { 'stock.$[low]': 0, 'stock.1': 9 };
  const error = thrownBy(() => shelf().updateById('a', update, { arrayFilters: [{ low: 4 }] }));
  expect(error.message).toContain("both 'stock.$[low]' and 'stock.1'");
});

test('an update makes no field that a filter would take for the envelope', () => {
  const books = shelf();
  for (const update of [
    { $set: { $version: 9 } },
    { $currentDate: { $updatedAt: true } },
    { $rename: { year: '$createdAt' } },
  ]) {
    expect(thrownBy(() => books.updateById('c', update)).message).toContain('escapeField');
  }
  books.updateById('c', { [escapeField('$version')]: 9 });
  expect(books.updateById('c', { $inc: { $version: 1 } }).data.$version).toBe(10);
});

test.each([{ $pop: { 'year.x': 1 } }, { $pull: { 'note.x': 1 } }, { $rename: { 'year.x': 'y' } }])(
  '%j is refused, since its path goes into a value without fields',
  (update) => expect(thrownBy(() => shelf().updateById('b', update)).code).toBe('InvalidFieldValue'),
);

test('an upsert takes its id from an $or of equal branches, and refuses $expr', () => {
  const books = shelf();
  books.replaceOne({ $or: [{ _id: 'd' }, { _id: 'd' }] }, { year: 1 }, { upsert: true });
  expect(books.findById('d')).toEqual({ _id: 'd', year: 1 });
  expect(thrownBy(() => books.upsert({ $expr: { $eq: ['$year', 1] } }, { n: 1 })).message).toContain('$expr');
});

test('the forms of a projection combine as in MongoDB', () => {
  const books = shelf();
  const shown = (projection) => books.findOne({}, { projection: { _id: 0, ...projection } });
  const stock = { $elemMatch: { $gt: 5 } };
  expect(shown({ stock })).toEqual({ stock: [7] });
  expect(shown({ stock, shops: 0 })).toEqual({ year: 2003, stock: [7] });
  expect(shown({ stock, shops: { $slice: 1 } })).toEqual({ year: 2003, shops: ['north'], stock: [7] });
  expect(thrownBy(() => shown({ shops: 1, 'shops.name': 1 })).message).toContain('collide');
  books.replaceById('a', { rows: [{ cells: [1, 2] }, [{ cells: [3, 4] }]] });
  expect(shown({ 'rows.cells': { $slice: -1 } })).toEqual({ rows: [{ cells: [2] }, [{ cells: [3, 4] }]] });
});

test('a filter takes the option x and leading options, and a builder 1 and -1', () => {
  const books = shelf();
  expect(books.count({ shops: { $regex: '^no rth # up', $options: 'x' } })).toBe(1);
  expect(books.count({ shops: { $regex: '(?i)^SOUTH' } })).toBe(1);
  expect([books.query().sortBy('year', 1).first()._id, books.aggregate().sort('year', -1).execute()[0]._id]).toEqual([
    'c',
    'a',
  ]);
});
