import fc from 'fast-check';
import { expect, test } from 'vitest';
import { documentTable } from './table.js';
import { truncate, widthOf } from './width.js';

test.each([
  ['abc', 3],
  ['東京', 4],
  ['e\u0301', 1],
  ['한글'.normalize('NFD'), 4],
  ['👩‍👩‍👧', 2],
  ['🇳🇴', 2],
  ['❤️', 2],
  ['a\u200bb', 2],
])('%s takes %i columns', (text, columns) => expect(widthOf(text)).toBe(columns));

test('a cut never splits a character', () => {
  expect([truncate('東京都', 4), truncate('a👩‍👩‍👧bc', 4)]).toEqual(['東…', 'a👩‍👩‍👧…']);
});

test('columns line up, and types can be told apart', () => {
  const documents = [
    { _id: '1', city: '東京', n: 5, v: '25' },
    { _id: '2', city: 'Bergen', n: 100, v: 25 },
    { _id: '3', city: '', v: null, constructor: new Uint8Array(3) },
  ];
  expect(documentTable(documents, 80).lines).toEqual([
    '_id  city      n  v     constructor',
    '───  ──────  ───  ────  ─────────────',
    '1    東京      5  "25"',
    '2    Bergen  100  25',
    '3    ""           null  <binary, 3 B>',
  ]);
});

test('a narrow table keeps ids and numbers whole, and names what it leaves out', () => {
  const row = { _id: 'i'.repeat(24), n: 0.1 + 0.2, text: 'x'.repeat(50), more: true };
  const { lines, hidden } = documentTable([row, row], 62);
  expect([lines[2], hidden]).toEqual([`${row._id}  ${row.n}  ${'x'.repeat(14)}…`, ['more']]);
});

test('one wide document is listed downwards, whole', () => {
  expect(documentTable([{ _id: 'a', text: 'abcdefghijkl' }], 14).lines).toEqual([
    '_id   a',
    'text  abcdefgh',
    '      ijkl',
  ]);
});

test('no line is wider than the screen or holds a control character', () => {
  const text = fc.string({
    unit: fc.constantFrom('a', ' ', '東', '👩‍👩‍👧', 'e\u0301', '\n', '\x1b', '\u202e'),
    maxLength: 30,
  });
  const documents = fc.array(fc.dictionary(text, fc.oneof(text, fc.double(), fc.array(text))), {
    minLength: 1,
    maxLength: 3,
  });
  fc.assert(
    fc.property(documents, fc.integer({ min: 8, max: 120 }), (rows, columns) => {
      for (const line of documentTable(rows, columns).lines) {
        expect(line).not.toMatch(/[\p{Cc}\p{Bidi_Control}]/u);
        expect(widthOf(line)).toBeLessThanOrEqual(columns);
      }
    }),
  );
});
