import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { scratchDirectory } from '../support/scratch.js';
import { imported } from '../support/transfer.js';
import { stored, varvedb } from './support.js';

function workplace(name, contents) {
  const folder = scratchDirectory();
  const [path, file] = [join(folder, 'app.db'), join(folder, name)];
  writeFileSync(file, contents);
  return { path, file, run: (...flags) => varvedb('import', path, 'users', file, ...flags) };
}

const bytes = (text) => Buffer.from(text, 'latin1');
const wordsOf = (line) => line.match(/(?:'[^']*'|\S)+/g).map((word) => word.replaceAll("'", ''));
const day = (text) => new Date(text);

describe('advice works when it is followed', () => {
  test.each([
    ['a.tsv', 'k\tv\na\t1.200\nb\t85\n', '', '--decimal comma', [1200, 85]],
    ['a.csv', 'k|v\na|1.200\n', '', '--decimal point', [1.2]],
    ['a.csv', 'k,v\na,1.200\n', '', '--decimal comma', [1200]],
    ['a.csv', 'k,v\na,"1,2"\nb,"3,10"\n', '', '--types v:number', [1.2, 3.1]],
    ['a.csv', 'k,v\na,"1,2"\nb,"3,4"\n', '', '--types v:text', ['1,2', '3,4']],
    ['a.csv', 'k,v\na,250.10\nb,250.1\n', '', '--types v:number', [250.1, 250.1]],
    ['a.csv', 'k,v\na,5\nb,5.0\n', '', '--types v:text', ['5', '5.0']],
    [
      'a.csv',
      'k,v\na,$4.50\nb,--\nc,$7\nd,n/a\n',
      '',
      '--missing --,n/a --types v:number',
      [4.5, undefined, 7, undefined],
    ],
    ['a.csv', 'k,v\na,1\nb,soon\n', '', '--types v:number --skip-errors', [1]],
    ['a.csv', '"net, in €",v\n€1,2\n', '', "--types 'net, in €:number'", [2]],
    ['a.csv', 'a@example.com,x\nb@example.com,y\n', '', '--no-header', ['x', 'y']],
    ['a.csv', 'Contacts\n\n2024-01-01,x\n2024-01-02,y\n', '', '--no-header --header-line 2', ['x', 'y']],
    ['a.csv', 'Ann,Oslo\nBob,Oslo\n', '', '--no-header', ['Oslo', 'Oslo']],
    ['a.tsv', 'k\tv\na\t"open\nb\tfine\nc\t5"\n', '', '--no-quotes', ['"open', 'fine', '5"']],
    ['a.csv', 'k,v\na,"open\nb,5"\n', '', '--no-quotes', ['"open', '5"']],
    ['a.csv', '"k,v\na,b\n', '', '--no-quotes', ['b']],
    ['a.csv', 'k,v\na,"say \\"hi\\""\n', '', '--backslashes', ['say "hi"']],
    ['a.csv', 'k,v,w\na,"open,1\nb,2,5"\n', '', '--no-quotes', ['"open', '2']],
    ['a.tsv', 'w\tv\nMazda\t21\t6\nFiat\t22\t4\n', '', '--header-line 1 --columns column1,w,v', [6, 4]],
    ['a.csv', 'v\n1,50\n2,75\n', '', '--delimiter tab', [1.5, 2.75]],
    ['a.csv', 'k,n\na,1\nb,2\n\nk,w,v\nc,x,3\n', '', '--header-line 5', [3]],
    ['a.csv', 'period,v\n2023.10,1\n2023.11,2\n', '', '--types period:text', [1, 2]],
    ['a.txt', 'k^v\na^1\n', '', "--delimiter '^'", [1]],
    ['a.txt', 'k\x01v\na\x011\n', '', "--delimiter '\\u0001'", [1]],
    ['a.csv', 'k,v\na,"14,58,545"\nb,"64,473"\n', '', '--types v:number', [1_458_545, 64_473]],
    ['a.csv', 'k;v\na;12,50 EUR\nb;kr 7\n', '', '--types v:number', [12.5, 7]],
    ['a.csv', 'k;v\na;12.345.678\n', '', '--types v:text', ['12.345.678']],
    ['a.json', '[{"page":1},[{"v":1},{"v":2}]]', '', '--path 1', [1, 2]],
    ['a.json', '[{"type":"header"},{"type":"table","data":[{"v":1}]}]', '', '--path 1.data', [1]],
    ['a.jsonl', '{"data":[{"v":1}],"next":2}\n{"data":[{"v":2}],"next":null}\n', '', '--path data', [1, 2]],
    ['a.csv', 'a,b;v\nx,y;z\n', '', "--delimiter ';'", ['z']],
    ['a.csv', 'k,v\na,05/03/2024\n', '--types v:date', '--date-order mdy', [day('2024-05-03')]],
    ['a.csv', 'k,v\na,05.03.24\n', '--types v:date', '--date-order dmy', [day('2024-03-05')]],
    ['a.csv', 'Id,v\n1.10,a\n1.1,b\n1.1,c\n', '--upsert', '--id Id', ['c', 'a']],
    ['a.csv', '_ID,v\n1,a\n1,b\n', '--upsert', '--id _ID', ['b']],
    ['a.json', '{"next":"]","page":{"data":[{"v":1},\n{"v":2}]}}', '', '--path page.data', [1, 2]],
    ['a.jsonl', '{"v":{"$numberDouble":"NaN"}}\n{"v":-Infinity}\n', '', '--nan-as-null', [null, null]],
    ['a.jsonl', '{"_id":1,"v":1}\n{"_id":1,"v":2}\n', '', '--upsert', [2]],
    ['a.jsonl', '{"v":1}\noops\n', '', '--skip-errors', [1]],
    ['a.jsonl', bytes('{"v":"\x83\x5c\x83\x74\x83\x67"}\n'), '', '--encoding shift_jis', ['ソフト']],
    ['a.jsonl', bytes('{"v":"\x95\x5c\x8e\xa6"}\n'), '', '--encoding shift_jis', ['表示']],
  ])('%s with %j', async (name, contents, given, advised, values) => {
    const flags = given === '' ? [] : wordsOf(given);
    expect((await workplace(name, contents).run(...flags)).stderr).toContain(` ${advised}`);
    const { path, run } = workplace(name, contents);
    const { status, stderr } = await run(...flags, ...wordsOf(advised));
    expect([status, stderr]).toEqual([0, expect.not.stringContaining(` ${advised}`)]);
    expect(stored(path).map(({ v, column2 = v }) => column2)).toEqual(values);
  });
});

test.each([
  ['a.csv', 'a,b\n"-337,49",\n"+50,00",1.6094\n', [{ a: -337.49 }, { a: 50, b: 1.6094 }], /'-337,49'/],
  ['a.csv', 'zip\n="00501"\n"=""7"""\n', [{ zip: '00501' }, { zip: '7' }], /Excel's way/],
  [
    'a.csv',
    'a,b\n1,2\n\ufeff"a",b\n3,4\n',
    [
      { a: 1, b: 2 },
      { a: 3, b: 4 },
    ],
    /Line 3 repeats the header/,
  ],
  ['a.csv', 'a,a,a_2,a\n1,2,3,4\n', [{ a: 1, a_3: 2, a_2: 3, a_4: 4 }], /column 2 is named 'a_3'/],
  ['a.csv', 'Here it is:\n\n```csv\na,b\n1,2\n```\nEnjoy, and ask again.', [{ a: 1, b: 2 }], /fence of line 3/],
  ['a.md', '```json\n[{"a": 1}]\n```\n', [{ a: 1 }], /fence/],
  ['a.jsonl', '// rows\n{"a":1},\n# more\n{"a":2,} // last\n', [{ a: 1 }, { a: 2 }], /Comments[^]*Commas[^]*strict/],
  ['a.json', "/* a\n } */\n[ // it's {\n{a: '}', /* ] */\nb: 1},\n]", [{ a: '}', b: 1 }], /Comments/],
  [
    'a.json',
    '{a: ISODate("2020-01-01"), b: NumberLong(5), c: NumberDecimal("1.5"), d: BinData(0, "AQ==")}',
    [{ a: day('2020-01-01'), b: 5, c: 1.5, d: Uint8Array.of(1) }],
    /shell/,
  ],
  [
    'a.csv',
    'k,apiVersion\na,3.10\nb,3.11\n',
    [
      { k: 'a', apiVersion: '3.10' },
      { k: 'b', apiVersion: '3.11' },
    ],
    /'3.10'.*a code/,
  ],
  [
    'a.csv',
    'k,v\na, x\nb,x\n',
    [
      { k: 'a', v: 'x' },
      { k: 'b', v: 'x' },
    ],
    /' x' loses the spaces/,
  ],
  ['a.csv', 'k,v\na,1\nSource: a survey,\n', [{ k: 'a', v: 1 }, { k: 'Source: a survey' }], /Line 3.*footnote/],
  ['a.csv', bytes('k\nPawe\xb3\n'), [{ k: 'Pawe³' }], /gives 'Pawe³'.*--encoding/],
  ['a.json', '{"a":"b\\":","x":{"a":1},"c" :1,"c":2}', [{ a: 'b":', x: { a: 1 }, c: 2 }], /^Line 1 has "c" twice/],
  ['a.json', '{"a":1.00000000000000000001}', [{ a: 1 }], /1.00000000000000000001, which a number rounds to 1\./],
  ['a.json', '{"x":{"a":1},"y":{"a":2}}', [{ x: { a: 1 }, y: { a: 2 } }], /one document.*to_entries/],
  [
    'a.json',
    "[{a: True, b: None, c: undefined, d: 'x' +\n `'}\"`}]",
    [{ a: true, b: null, c: null, d: 'x\'}"' }],
    /shell/,
  ],
])('%s with %j is read, with a note', async (name, contents, rows, note) => {
  const result = await imported(name, contents);
  expect([result.rows, result.notes.join('\n')]).toEqual([rows, expect.stringMatching(note)]);
});

test.each([
  '"Account:";"DE12";\n\n"From:";"01.01.2024";\n"Balance:";"1.234,56";\n\n"day";"who";"sum";\n"31.01.";"A";"-4,5";\n',
  'Account,12,\nFrom,01.01.2024,\nTo,31.01.2024,\n,,\nday,who,sum\n31.01.,A,-4.5\n',
  'Account,12\nFrom,01.01.2024\nday,who,sum\n31.01.,A,-4.5\n',
  '# Made by A, B, C\n# for D, E, F\nday,who,sum\n31.01.,A,-4.5\n',
])('the facts above the table in %j are left out, with a note', async (contents) => {
  const { rows, notes } = await imported('a.csv', contents);
  expect([rows, notes[0]]).toEqual([
    [{ day: '31.01.', who: 'A', sum: -4.5 }],
    expect.stringMatching(/^The header is on/),
  ]);
});

test.each([
  'SKU-001,Widget\nSKU-002,Gadget\n',
  'Ann,555-0100\nBob,555-0101\n',
  'Ann,1985\nBob,1990\n',
  'Ann,5 May 1985\nBob,12 June 1990\n',
  '1,Ann,\\N\n2,Bob,5\n',
])('%j has no header', async (contents) => {
  await expect(imported('a.csv', contents)).rejects.toThrow(/looks like data.*--no-header/);
});

test('a cell that --missing takes from a column of text is quoted', async () => {
  const { notes } = await imported('a.csv', 'land,v\nNA,1\nNO,NA\n', { missing: ['NA'] });
  expect(notes).toEqual([expect.stringMatching(/^Line 2: 'NA' in the column 'land' is left out/)]);
});

test('a fence inside a cell is data, and a second fence is not left out in silence', async () => {
  expect((await imported('a.csv', 'a,b\nx,"See:\n```\ny\n```"\n')).rows).toEqual([{ a: 'x', b: 'See:\n```\ny\n```' }]);
  await expect(imported('a.csv', '```\na\nb\n```\n```\nc\n```\n')).rejects.toThrow(/several Markdown fences/);
});

test('a list keeps the lines of its file, on every page', async () => {
  const pages = '{"data":[{"a":1}]}\n{"x":[7],\n"data":[{"a":2},\n3]}';
  const { rows, notes } = await imported('a.json', pages, { path: 'data', skipErrors: true });
  expect([rows, notes]).toEqual([[{ a: 1 }, { a: 2 }], [expect.stringMatching(/^Skipped line 4/)]]);
  await expect(imported('a.json', pages, { path: 'rows' })).rejects.toThrow(/no list at 'rows'.*--path data/);
  await expect(imported('a.json', pages.slice(0, -1), { path: 'data', skipErrors: true })).rejects.toThrow(/cut short/);
});

test.each([
  [['2024-03-05 10:00:00 +0000', '2024-03-05 11:00:00+01', '2024-03-05 10:00:00 UTC', '2024/3/5 10:00']],
  [['Tue, 05 Mar 2024 10:00:00 GMT', 'March 5, 2024 10:00 AM', '5-Mar-2024 05:00 -05:00']],
  [['2024-03-05 02:00:00 PST', '05/Mar/2024:03:00:00 -0700', 'Tue Mar 05 10:00:00 +0000 2024', '1709632800']],
  [['Tue Mar 05 2024 11:00:00 GMT+0100 (Central European Time)', '2024-03-05T11:00+01:00[Europe/Paris]']],
  [['2024年3月5日 10:00', '2024. 3. 5. 10:00', '20240305T100000Z', '1709632800000', '2024-03-05 11:00 GMT+1']],
  [
    [
      '05-MAR-24 10.00.00.000000 AM',
      'March 5, 2024 at 10:00\u202fAM',
      '5. März 2024 10.00',
      '5 de marzo de 2024 10:00',
    ],
  ],
  [['05/03/2024 10:00', '31/01/2024']],
  [['3/5/2024 10:00:00 am', '1/31/2024']],
])('%j are dates', async (cells) => {
  const contents = `k,v\n${cells.map((cell) => `k,"${cell}"\n`).join('')}`;
  const { rows } = await imported('a.csv', contents, { types: new Map([['v', 'date']]) });
  expect(rows.map(({ v }) => v)).toEqual(
    cells.map((cell) => day(cell.includes('31') ? '2024-01-31' : '2024-03-05T10:00Z')),
  );
});

test.each([
  ['a web page', '<!DOCTYPE html>\n<html>\n<body>Sign in</body>\n'],
  ['XML', '<?xml version="1.0"?>\n<rows/>'],
  ['a SQLite database', 'SQLite format 3\0\x10\0'],
  ['a tar archive', gzipSync(`${'a.csv'.padEnd(257, '\0')}ustar\0`)],
  ['a Parquet file', 'PAR1\x15\x04'],
  ['a mongodump archive', bytes('\x6d\xe2\x99\x81\x66\0\0\0')],
  ['an old (.xls)', bytes('\xd0\xcf\x11\xe0')],
  ['an SQL script', "-- users\nINSERT INTO users VALUES (1, 'a');\n"],
  ['YAML', '- name: Ann\n  age: 3\n'],
  ['YAML', 'users:\n  - name: Ann\n    age: 3\n'],
  ['TOML', '[server]\nport = 1\n'],
  ['JavaScript', 'window.data.part0 = [\n{"a":1}]'],
  ['a Markdown table', '| a | b |\n|:-|-:|\n| 1 | 2 |\n'],
  ['a table as a database shell prints it', ' id | name\n----+-----\n  1 | Ann\n'],
  ["a web server's access log", '127.0.0.1 - - [10/Oct/2000:13:55:36 -0700] "GET / HTTP/1.0" 200 2326\n'],
  ['a bank statement in OFX', 'OFXHEADER:100\n'],
  ['a Git LFS pointer', 'version https://git-lfs.github.com/spec/v1\n'],
])('%s is refused by name', async (format, contents) => {
  await expect(imported('a.csv', contents)).rejects.toThrow(`The file is ${format}`);
});

test.each([
  ['a.csv', `${'a,'.repeat(20_000)}\n`, /limit of 16,384 columns/],
  ['a.json', '['.repeat(50_000) + ']'.repeat(50_000), /limit for a document is 100 levels/],
  ['a.json', `{"_id":${'['.repeat(50_000)}${']'.repeat(50_000)}}`, /limit for a document is 100 levels/],
])('%s past a limit is refused', async (name, contents, message) => {
  await expect(imported(name, contents)).rejects.toThrow(message);
});

test('an import ends with what it decided, and a dry run writes nothing', async () => {
  const { path, run } = workplace('a.csv', bytes('sep=;\nno;pris;by\n7;1,5;Troms\xf8\n'));
  const summary =
    /encoding +windows-1252\n +separator +';'\n +header +line 2\n +columns +no:number, pris:number \(decimal comma\), by:text\n +id +no\n/;
  expect(await run('--id', 'no', '--dry-run')).toEqual({
    status: 0,
    stdout: '{"_id":"7","no":7,"pris":1.5,"by":"Tromsø"}\n',
    stderr: expect.stringMatching(summary),
  });
  expect(existsSync(path)).toBe(false);
  expect(await run('--id', 'no')).toMatchObject({
    stdout: 'Imported 1 document.\n',
    stderr: expect.stringMatching(summary),
  });
});

test('a schema is decoded as an import is, and a wrong type is named', async () => {
  const schemaOf = async (contents, ...flags) => {
    const { path, file } = workplace('schema.json', contents);
    const { stderr } = await varvedb('schema', path, 'users', file, ...flags);
    return stderr || (await varvedb('schema', path, 'users')).stdout;
  };
  expect(await schemaOf(Buffer.from('\ufeff{"required":["я"]}', 'utf16le'))).toBe('{"required":["я"]}\n');
  expect(await schemaOf(bytes('{required:["\xff"]}'), '--encoding', 'windows-1251')).toBe('{"required":["я"]}\n');
  expect(await schemaOf('{"properties":{"a":{"type":"String"}}}')).toMatch(
    /properties.a.type is "String", and must be one of array, .*string\.\n$/,
  );
});
