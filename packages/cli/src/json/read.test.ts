import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { scratchDatabase } from '../../../../tests/support/database.js';
import { imported } from '../../../../tests/support/transfer.js';
import { splitValues } from './split.js';

const ROWS = [
  { name: 'Zoë', tags: ['a]', '}"'] },
  { name: 'Ann', home: { city: 'Oslo' } },
];
const jsonLines = (values) => values.map((value) => `${JSON.stringify(value)}\n`).join('');
const skippedLines = ({ notes }) => notes.map((note) => Number(/^Skipped line (\d+)/.exec(note)[1]));

describe.each(['file.json', 'unnamed'])('in %s', (name) => {
  test.each(
    Object.entries({
      'an array on one line': JSON.stringify(ROWS),
      'an indented array in UTF-16': Buffer.from(`\ufeff${JSON.stringify(ROWS, null, 2)}`, 'utf16le'),
      'lines with CRLF and gaps': jsonLines(ROWS).replaceAll('\n', '\r\n\r\n'),
      'indented objects': ROWS.map((row) => JSON.stringify(row, null, '\t')).join('\n'),
      'objects side by side': ROWS.map((row) => JSON.stringify(row)).join(''),
    }),
  )('%s is recognised', async (_, contents) => {
    expect((await imported(name, contents)).rows).toEqual(ROWS);
  });
});

test('an array splits the same wherever its chunks end', () => {
  fc.assert(
    fc.property(fc.array(fc.jsonValue()), fc.integer({ min: 1, max: 9 }), fc.nat(2), (values, size, indent) => {
      const text = JSON.stringify(values, null, indent);
      const passages = [...splitValues(text.match(new RegExp(`[^]{1,${size}}`, 'g')))];
      expect(passages.map((passage) => JSON.parse(passage.text))).toEqual(JSON.parse(text));
    }),
    { numRuns: 300 },
  );
});

test('a flag for CSV is refused, not ignored', async () => {
  await expect(imported('a.json', '{}', { types: new Map([['at', 'date']]) })).rejects.toThrow(/flags for CSV/);
});

test('an id of any type becomes text', async () => {
  const ids = ['7', '9007199254740993', '{"$oid":"5f1d7f3b9d3e2a0017a1b2c3"}', '{"$numberLong":"8"}', '{"a":1}'];
  const { documents } = await imported('a.json', ids.map((id) => `{"_id":${id}}`).join('\n'));
  expect(documents.map(({ _id }) => _id)).toEqual([
    '5f1d7f3b9d3e2a0017a1b2c3',
    '7',
    '8',
    '9007199254740993',
    '{"a":1}',
  ]);
});

test('bad lines are reported in order, whichever check refuses them', async () => {
  const lines = [
    '{"a":',
    '{"_id":"a"}',
    '',
    '{"_id":"a"}',
    '[1]',
    '{"__proto__":1}',
    '{"n":1e999}',
    '{"_id":null}',
    '{"_id":"b"}',
  ];
  const result = await imported('a.json', lines.join('\n'), { skipErrors: true });
  expect(skippedLines(result)).toEqual([1, 4, 5, 6, 7, 8]);
  expect(result).toMatchObject({ imported: 2, skipped: 6, documents: [{ _id: 'a' }, { _id: 'b' }] });
});

test.each([
  ['[\n{"a":1},\n{\n"a":oops},\n7,\n{"a":2}\n]', [3, 5], 2],
  ['[\n{"a":1},\n{"a":2}', [3], 2],
  ['[\n{"a":1},\n{"a":"cut', [3], 1],
  ['[{"a":1}]\n]\n', [2], 1],
])('the damaged array %j fails, or gives what it has', async (contents, lines, count) => {
  await expect(imported('a.json', contents)).rejects.toThrow(new RegExp(`^Line ${lines[0]}: `));
  const result = await imported('a.json', contents, { skipErrors: true });
  expect([skippedLines(result), result.imported]).toEqual([lines, count]);
});

describe('a NeDB file', () => {
  const index = (fieldName, more) => ({ $$indexCreated: { fieldName, ...more } });
  const LOG = [
    { _id: 'a', mail: 'x', draft: true },
    { _id: 'b', mail: 'x' },
    index('mail', { unique: true, sparse: false }),
    index('old'),
    index(['k', 'n']),
    index('at', { expireAfterSeconds: 4e9 }),
    { _id: 'a', mail: 'y', at: { $$date: 5 }, big: 1e20 },
    { _id: 'c' },
    { $$deleted: true, _id: 'c' },
    { $$deleted: true, _id: 'b' },
    { _id: 'b', mail: 'x', n: 1 },
    { $$indexRemoved: 'old' },
  ];

  test.each(['users.db', 'unnamed', 'users.json'])('named %s gives its last state and its indexes', async (name) => {
    const { documents, db, notes } = await imported(name, jsonLines(LOG));
    expect(documents).toEqual([
      { _id: 'a', mail: 'y', at: new Date(5), big: 1e20 },
      { _id: 'b', mail: 'x', n: 1 },
    ]);
    expect(db.listIndexes('rows').map(({ fields, unique }) => [fields, unique])).toEqual([
      [['mail'], true],
      [['k', 'n'], false],
      [['at'], false],
    ]);
    expect(notes).toEqual([expect.stringMatching(/'at' expires documents after 4000000000 seconds/)]);
    expect(db.listIndexes('rows')[2].expireAfterSeconds).toBe(4e9);
    expect(db.verify().problems).toEqual([]);
  });

  test('loses the documents that have expired, and keeps an index whose expiry makes no sense', async () => {
    const log = [index('at', { expireAfterSeconds: 60 }), index('n', { expireAfterSeconds: 'x' })];
    const { documents, notes } = await imported(
      'a.db',
      jsonLines([...log, { _id: 'a', at: { $$date: 5 } }, { _id: 'b' }]),
    );
    expect([documents, notes.join()]).toEqual([
      [{ _id: 'b' }],
      expect.stringMatching(/gone at once.*'n' expires nothing/),
    ]);
  });

  test('that breaks its own unique index adds neither documents nor indexes', async () => {
    const db = scratchDatabase();
    db.collection('rows').insert({ _id: 'old', mail: 'y' });
    await expect(imported('a.db', jsonLines(LOG), { db })).rejects.toThrow(
      /^Line 7: The document 'old' already has 'y'/,
    );
    expect([db.collection('rows').count(), db.listIndexes('rows')]).toEqual([1, []]);
  });

  test('with no marker and no telling name asks for the flag', async () => {
    const log = jsonLines([
      { _id: 'a', n: 1 },
      { _id: 'a', n: 2 },
    ]);
    await expect(imported('unnamed', log)).rejects.toThrow(/^Line 2: .*--format nedb/);
    expect((await imported('unnamed', log, { format: 'nedb' })).rows).toEqual([{ n: 2 }]);
  });

  test('with more ids than one commit of the scratch store agrees with a map', async () => {
    const model = new Map();
    const log = Array.from({ length: 12_000 }, (_, n) => {
      const _id = `id${(n * 7919) % 5003}`;
      if (n % 11 === 0) model.delete(_id);
      else model.set(_id, n);
      return n % 11 === 0 ? { $$deleted: true, _id } : { _id, n };
    });
    const { documents } = await imported('a.db', jsonLines(log));
    expect(Object.fromEntries(documents.map(({ _id, n }) => [_id, n]))).toEqual(Object.fromEntries(model));
  });
});
