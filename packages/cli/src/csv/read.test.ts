import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { imported } from '../../../../tests/support/transfer.js';
import { csvRecords } from './records.js';

const CLEAN = 'name,zip,price,paid\nZoë €,00501,1234.5,true\n"Smith, Ann",10001,-0.25,false\n';
const ROWS = [
  { name: 'Zoë €', zip: '00501', price: 1234.5, paid: true },
  { name: 'Smith, Ann', zip: '10001', price: -0.25, paid: false },
];
const SEMICOLONS = 'name;zip;price;paid\nZoë €;00501;1.234,5;TRUE\nSmith, Ann;10001;-0,25;FALSE\n';
const rowsOf = async (contents, options) => (await imported('file.csv', contents, options)).rows;
const columnOf = async (cells, options) => {
  const rows = await rowsOf(`k,v\n${cells.map((cell) => `k,"${cell}"\n`).join('')}`, options);
  return rows.map(({ v }) => v);
};

test.each(
  Object.entries({
    clean: CLEAN,
    'a byte-order mark': `\ufeff${CLEAN}`,
    'UTF-16': Buffer.from(`\ufeff${CLEAN}`, 'utf16le'),
    'big-endian UTF-16 without a mark': Buffer.from(CLEAN, 'utf16le').swap16(),
    'Windows-1252': Buffer.from(CLEAN.replace('€', '\x80'), 'latin1'),
    CRLF: CLEAN.replaceAll('\n', '\r\n'),
    CR: CLEAN.replaceAll('\n', '\r'),
    'no last line end': CLEAN.trimEnd(),
    gzip: gzipSync(CLEAN),
    'semicolons and decimal commas': SEMICOLONS,
    'a declared delimiter': `sep=;\n${SEMICOLONS}`,
    tabs: SEMICOLONS.replaceAll(';', '\t'),
    'blank rows': `\n${CLEAN.replaceAll('\n', '\n\n')},,,\n  \n`,
    'a title': `Customers\n${CLEAN}`,
    'a padded title': `Customers,,,\n,,,\n${CLEAN}`,
    'titles with commas': `Sales, 2024\nPrinted May 1, 2025\n\n${CLEAN}`,
    'a title with a comma above semicolons': `Sales, 2024\n${SEMICOLONS}`,
    'trailing delimiters': CLEAN.replaceAll('\n', ',\n'),
    'spaces around cells': CLEAN.replace(/,(?! )/g, ' , '),
    'accounting numbers': CLEAN.replace('1234.5', '"1,234.50"').replace('-0.25', '(0.25)'),
    'full-width digits': CLEAN.replace('1234.5', '１２３４．５'),
  }),
)('the same rows come from a file with %s', async (_, contents) => {
  expect(await rowsOf(contents)).toEqual(ROWS);
});

describe('a column has one type', () => {
  test.each([
    [
      ['1', '-2.5', '1e3', '.5', ''],
      [1, -2.5, 1000, 0.5, undefined],
    ],
    [
      ['+1', '-1'],
      [1, -1],
    ],
    [
      ['1.234', '2.500'],
      [1.234, 2.5],
    ],
    [
      ['1,234', '1,234,567'],
      [1234, 1234567],
    ],
    [
      ['1,234', '0,5'],
      [1.234, 0.5],
    ],
    [['9007199254740991'], [9007199254740991]],
  ])('%j are numbers', async (cells, values) => {
    expect(await columnOf(cells)).toEqual(values);
  });

  test.each([
    [['1', '00501']],
    [['1', '9007199254740993']],
    [['1.5', '12345678901234567890.00']],
    [['+4712345678', '+4787654321']],
    [['123 456 789']],
    [['1', 'true']],
    [['0x10', '1e999', 'Infinity', '.', '-']],
    [['1.5', '1,5']],
    [['2024-01-31']],
  ])('%j stay text', async (cells) => {
    expect(await columnOf(cells)).toEqual(cells);
  });

  test('which its last cell can decide', async () => {
    const cells = [...Array.from({ length: 15_000 }, (_, i) => String(i)), '007'];
    expect(await columnOf(cells)).toEqual(cells);
  });

  test.each([
    ['NA', '--missing NA --types v:number', { missing: ['NA'] }, undefined],
    ['$2.50', '--types v:number', { types: new Map([['v', 'number']]) }, 2.5],
  ])('and a note says what keeps it text: %s', async (cell, flag, options, value) => {
    const { notes } = await imported('file.csv', `k,v\na,1\nb,${cell}\n`);
    expect(notes).toEqual([`The column 'v' is text because of '${cell}' on line 3. For numbers, pass ${flag}.`]);
    expect(await columnOf(['1', cell], options)).toEqual([1, value]);
  });

  test('which can be declared', async () => {
    const types = new Map(Object.entries({ a: 'text', b: 'number', c: 'date', d: 'json', e: 'boolean' }));
    expect(await rowsOf('a,b,c,d,e\n1,007,2024-01-31,[1],no\n', { types })).toEqual([
      { a: '1', b: 7, c: new Date('2024-01-31'), d: [1], e: false },
    ]);
    await expect(rowsOf('a,b,c,d,e\n1,2,31/02/2024,3,no\n', { types })).rejects.toThrow(
      /^Line 2: '31.*'c' is not a date/,
    );
    await expect(rowsOf('a,b\n1,2\n', { types })).rejects.toThrow(/--types names 'c'/);
  });
});

test.each([
  ['a;b\nx;1.234\n', /Line 2: '1.234'.*--decimal/, { decimal: 'comma' }, [{ a: 'x', b: 1234 }]],
  ['a,b\nx,"1,234"\n', /may be 1234 or 1.234/, { decimal: 'point' }, [{ a: 'x', b: 1234 }]],
  ['a,b;c\nx,y;z\n', /--delimiter/, { delimiter: ';' }, [{ 'a,b': 'x,y', c: 'z' }]],
  [
    '1,2\n3,4\n',
    /looks like data.*--columns/,
    { columns: ['a', 'b'] },
    [
      { a: 1, b: 2 },
      { a: 3, b: 4 },
    ],
  ],
  ['Ann,30\n', /looks like data/, { columns: ['a', 'b'] }, [{ a: 'Ann', b: 30 }]],
  ['May, 2024\na,b\nx,1\n', /both look like headers/, { headerLine: 2 }, [{ a: 'x', b: 1 }]],
  ['name\nDoe, J\nRoe, K\n', /--header-line/, { delimiter: '\t' }, [{ name: 'Doe, J' }, { name: 'Roe, K' }]],
  [
    'Who,,Sum\na,b,c\nx,y,1\n',
    /both look like headers.*--header-line 2/,
    { headerLine: 2 },
    [{ a: 'x', b: 'y', c: 1 }],
  ],
  ['May, 2024\n\na,b\nx,1\n', /title or the header.*--header-line 3/, { headerLine: 3 }, [{ a: 'x', b: 1 }]],
  ['a,b\n"x" y,1\n', /Line 2: A quote.*--no-quotes/, { quotes: false }, [{ a: '"x" y', b: 1 }]],
  [
    Buffer.from('a\n\xcc\xee\xf1\xea\xe2\xe0\n', 'latin1'),
    /Line 2.*--encoding/,
    { encoding: 'windows-1251' },
    [{ a: 'Москва' }],
  ],
])('ambiguous file %# stops, and the flag in the message settles it', async (contents, message, options, rows) => {
  await expect(rowsOf(contents)).rejects.toThrow(message);
  expect(await rowsOf(contents, options)).toEqual(rows);
});

test.each([
  ['a\nx\ny\n', [{ a: 'x' }, { a: 'y' }]],
  ['a,b\n', []],
  ['', []],
  ['a;b\n1,5;2,5\n', [{ a: 1.5, b: 2.5 }]],
  ['a;b\n1.234;2,5\n', [{ a: 1234, b: 2.5 }]],
  [
    'a,b\nx;y;z,1\nx;y;z,2\n',
    [
      { a: 'x;y;z', b: 1 },
      { a: 'x;y;z', b: 2 },
    ],
  ],
  ['a,b\n1.5,"1,2"\n', [{ a: 1.5, b: '1,2' }]],
  ['a,b,c\nx,,\ny,,\n', [{ a: 'x' }, { a: 'y' }]],
  [',a\n0,x\n', [{ column1: 0, a: 'x' }]],
  ['land,2019,2020\nx,1,2\n', [{ land: 'x', 2019: 1, 2020: 2 }]],
  ['a,b\n5" nail,"x\r\n""y"""\n', [{ a: '5" nail', b: 'x\n"y"' }]],
  [
    'a\tb\tc\n"Big" Al\t\t1\n"x\ty"\t\t2\n',
    [
      { a: '"Big" Al', c: 1 },
      { a: 'x\ty', c: 2 },
    ],
  ],
  ['a.b,a.c,d,d.e,No. 1\n1,2,3,4,5\n', [{ a: { b: 1, c: 2 }, d: 3, 'd.e': 4, 'No. 1': 5 }]],
  ['constructor.prototype.x,__proto__.y\n1,2\n', [{ constructor: { prototype: { x: 1 } }, '__proto__.y': 2 }]],
])('reads %j', async (contents, rows) => {
  expect(JSON.stringify(await rowsOf(contents))).toBe(JSON.stringify(rows));
});

test('ids are text as typed, and an empty one is generated', async () => {
  const { documents } = await imported('a.csv', '_id,n\n007,1\n1.50,2\nObjectId(5f1d7f3b9d3e2a0017a1b2c3),3\n,4\n');
  const ids = documents.sort((a, b) => a.n - b.n).map(({ _id }) => _id);
  expect(ids).toEqual(['007', '1.50', '5f1d7f3b9d3e2a0017a1b2c3', expect.stringMatching(/^\w{16}$/)]);
});

test('bad rows are reported by line, and do not decide a type', async () => {
  const lines = [
    'a,b',
    '"two',
    'lines",1',
    'short',
    '',
    'x,y,long',
    '"bad"quote,2',
    'a,b',
    'é\ufffe,3',
    '"open,4',
    'last,5',
  ];
  const bytes = Buffer.from(lines.join('\r\n'));
  bytes[bytes.indexOf('\ufffe')] = 0xff;
  await expect(rowsOf(bytes)).rejects.toThrow(
    /^Line 4: The row has 1 cell, and the header has 2. Nothing was imported/,
  );
  const { rows, notes, skipped } = await imported('file.csv', bytes, { skipErrors: true });
  expect(rows).toEqual([
    { a: 'two\nlines', b: 1 },
    { a: 'last', b: 5 },
  ]);
  expect(notes.map((note) => Number(/^(?:Skipped line|Line) (\d+)/.exec(note)[1]))).toEqual([8, 4, 6, 7, 9, 10]);
  expect(skipped).toBe(5);
});

test('a character or a CRLF that straddles two reads stays whole', async () => {
  const cell = 'x'.repeat(64 * 1024 - 4);
  expect(await rowsOf(`a\r\n${cell}é\r\n`)).toEqual([{ a: `${cell}é` }]);
  expect(await rowsOf(`a\r\n"${cell.slice(1)}\r\ny"\r\n`)).toEqual([{ a: `${cell.slice(1)}\ny` }]);
});

test('records and their lines do not depend on where blocks end', () => {
  const cell = fc.string({ unit: fc.constantFrom('a', '"', ',', '\n', ' '), maxLength: 4 });
  const quoted = (text) => (/^a*$/.test(text) ? text : `"${text.replaceAll('"', '""')}"`);
  fc.assert(
    fc.property(
      fc.array(fc.array(cell, { minLength: 1, maxLength: 3 })),
      fc.integer({ min: 1, max: 5 }),
      (table, size) => {
        let text = '';
        const expected = table.map((cells) => {
          const line = text.split('\n').length;
          text += `${cells.map(quoted).join(',')}\n`;
          return { line, cells };
        });
        const blocks = text.match(new RegExp(`(?:.*\n){1,${size}}`, 'g')) ?? [];
        expect([...csvRecords(blocks, { delimiter: ',', quotes: true })]).toEqual(
          expected.filter(({ cells }) => cells.some((text) => text !== '')),
        );
      },
    ),
    { numRuns: 500 },
  );
});

test('a total is pointed out, and a workbook is refused by name', async () => {
  expect((await imported('a.csv', 'a,b\nx,1\nTotal,1\n')).notes).toEqual([
    expect.stringMatching(/^Line 3 looks like a total/),
  ]);
  await expect(rowsOf('PK\x03\x04')).rejects.toThrow(/Excel workbook/);
  await expect(rowsOf(Buffer.from([1, 0, 0, 0, 7, 0, 0, 9]))).rejects.toThrow(/not text/);
});
