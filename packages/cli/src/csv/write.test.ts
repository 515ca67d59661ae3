import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { csvOfAllFields, csvOfFields } from './write.js';

const DOCUMENTS = [
  { _id: 'a', n: -1.5, at: new Date(0) },
  { _id: 'b', home: { city: 'Oslo, NO', geo: {} }, tags: [{ t: 'x' }, { t: 'y' }], bytes: Uint8Array.of(1), n: null },
];

test('every field has a column, also one that only the last document has', () => {
  expect([...csvOfAllFields(DOCUMENTS, ',')]).toEqual([
    '_id,n,at,home.city,home.geo,tags,bytes',
    'a,-1.5,1970-01-01T00:00:00.000Z,,,,',
    'b,,,"Oslo, NO",{},"[{""t"":""x""},{""t"":""y""}]",AQ==',
  ]);
});

test('chosen fields are paths, and a row with nothing in it is no blank line', () => {
  expect([...csvOfFields(DOCUMENTS, ['tags.1.t', 'tags.t', 'toString'], ';')].slice(1)).toEqual([
    ';;',
    'y;"[""x"",""y""]";',
  ]);
  expect([...csvOfFields(DOCUMENTS, ['home.city'], ',')]).toEqual(['home.city', '""', '"Oslo, NO"']);
});

test('no cell and no header starts a formula, and each keeps its text', () => {
  const text = fc.string({ unit: fc.constantFrom(...'=+-@＝\t\r\n ",;a1'), minLength: 1, maxLength: 5 });
  fc.assert(
    fc.property(text, text, fc.constantFrom(',', ';', '\t'), (name, value, delimiter) => {
      const documents = [{ _id: value, [name]: value }];
      for (const lines of [csvOfAllFields(documents, delimiter), csvOfFields(documents, ['_id', name], delimiter)]) {
        const [header, row] = parse([...lines].join('\n'), { delimiter });
        for (const cell of [...header, ...row]) expect(cell).not.toMatch(/^(?:[\t\r]|\s*[=+\-@＝])/);
        expect([header[header.indexOf('_id') ^ 1], ...row].map((cell) => cell.replace(/^'/, ''))).toEqual([
          name,
          value,
          value,
        ]);
      }
    }),
    { numRuns: 300 },
  );
});

test('fields without end are refused', () => {
  const documents = Array.from({ length: 2 }, (_, i) =>
    Object.fromEntries(Array.from({ length: 9000 }, (_, j) => [`${i}_${j}`, 1])),
  );
  expect(() => [...csvOfAllFields(documents, ',')]).toThrow(/more than 16384.*--fields/);
});
