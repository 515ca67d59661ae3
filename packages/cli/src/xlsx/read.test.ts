import { expect, test } from 'vitest';
import { imported } from '../../../../tests/support/transfer.js';
import { workbook, zipped } from '../../../../tests/support/workbook.js';

const styled = (number, style = 1) => `<c s="${style}"><v>${number}</v></c>`;
const shared = (index) => `<c t="s"><v>${index}</v></c>`;
const valuesOf = async (cells, book, options) => {
  const contents = workbook({ A: [['k', 'v'], ...cells.map((cell) => ['x', cell])] }, book);
  return (await imported('a.xlsx', contents, options)).rows.map(({ v }) => v);
};

test.each([
  [14, 45322, new Date('2024-01-31')],
  [22, 45322.604166666664, new Date('2024-01-31T14:30Z')],
  ['[$-409]d\\ mmm\\ yyyy;@', 61, new Date('1900-03-01')],
  [14, 59, new Date('1900-02-28')],
  [14, 60, '1900-02-29'],
  [20, 0.5625, '13:30:00'],
  ['[h]:mm', 1.5, '36:00:00'],
  ['00000', 501, '00501'],
  ['00000\\-0000', 21340001, '02134-0001'],
  ['0.00 m', 3, 3],
  ['mm:ss.00', 0.001, '00:01:26.400'],
  ['0.0 "days"', 3, 3],
  ['[Red]#,##0.00_);\\(0.00\\d\\)', 3, 3],
  ['0.00E+00', 3, 3],
  ['General', 45322, 45322],
])('in the format %j, %d is %j', async (format, number, value) => {
  expect(await valuesOf([styled(number)], { formats: [format] })).toEqual([value]);
});

test('a workbook from an old Mac counts from 1904', async () => {
  expect(await valuesOf([styled(43860), styled(0)], { formats: [14], is1904: true })).toEqual([
    new Date('2024-01-31'),
    new Date('1904-01-01'),
  ]);
});

test('each cell keeps its own type', async () => {
  const strings = ['<t>007</t>', '<r><t>a &amp; </t></r><r><t>b_x000D_\nc</t></r><rPh><t>aid</t></rPh>'];
  const cells = [shared(0), shared(1), 1.5, null, '<c t="b"><v>1</v></c>', '<c><f>1+1</f><v>2</v></c>'];
  const more = ['<c t="d"><v>2024-01-31T00:00:00</v></c>', '<c><v>9007199254740993</v></c>'];
  expect(await valuesOf([...cells, ...more], { strings })).toEqual([
    ...['007', 'a & b\nc', 1.5, undefined, true, 2],
    ...[new Date('2024-01-31'), '9007199254740993'],
  ]);
});

test('strings past those held in memory come back whole', async () => {
  const texts = Array.from({ length: 262_200 }, (_, i) => (i < 262_100 ? '' : `é${i}`));
  const strings = texts.map((text) => text && `<t>${text}</t>`);
  const picks = [262_100, 262_150, 262_199];
  expect(await valuesOf(picks.map(shared), { strings })).toEqual(picks.map((i) => texts[i]));
});

test('declared types reach text and numbers alike', async () => {
  const typed = (type) => ({ types: new Map([['v', type]]) });
  const day = new Date('2024-01-31');
  expect(await valuesOf(['31/01/2024', 45322, styled(45322)], { formats: [14] }, typed('date'))).toEqual([
    day,
    day,
    day,
  ]);
  expect(await valuesOf(['1,5', 2.25], {}, typed('number'))).toEqual([1.5, 2.25]);
  expect(await valuesOf([7], {}, typed('text'))).toEqual(['7']);
});

test('the first visible sheet is read below its title, and what is left out is told', async () => {
  const rows = [
    ['Staff list'],
    [],
    ['id', 'pay', 'pay'],
    [1, '<c t="e"><v>#N/A</v></c>', 5],
    [2, '<c><f>A1</f></c>', 6],
  ];
  const contents = workbook({ Old: [['a'], ['b']], Staff: rows }, { hidden: ['Old'] });
  const { documents, notes, decisions } = await imported('unnamed', contents, { id: 'id' });
  expect(documents).toEqual([
    { _id: '1', id: 1, pay: '#N/A', pay_2: 5 },
    { _id: '2', id: 2, pay_2: 6 },
  ]);
  expect(notes.join('\n')).toMatch(
    /--sheet Old[^]*header is on line 3[^]*pay_2[^]*B4 holds the error[^]*B5 has a formula/,
  );
  expect(decisions).toMatchObject({ sheet: 'Staff', header: 'row 3', columns: 'id:number, pay:text, pay_2:number' });
  expect((await imported('a.xlsx', contents, { sheet: 'old' })).rows).toEqual([{ a: 'b' }]);
});

test.each([
  ['another archive', () => zipped({ 'a.csv': 'a' }), /is a ZIP archive/],
  ['OpenDocument', () => zipped({ 'content.xml': '<a/>' }), /OpenDocument/],
  ['half a workbook', () => workbook({ A: [['a']] }).subarray(0, 500), /damaged or cut short/],
  ['a sheet that ends early', () => workbook({ A: '<worksheet><sheetData>' }), /XML is invalid/],
  ['a declared entity', () => workbook({ A: '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>' }), /XML is invalid/],
  ['deep XML', () => workbook({ A: '<a>'.repeat(200) }), /limit of 100 levels/],
  ['a far cell', () => workbook({ A: '<row><c r="ZZZZZZ1"><v>1</v></c></row>' }), /limit of 16,384 columns/],
  ['a string that is not there', () => workbook({ A: [[shared(3)]] }), /A1 has no valid value/],
  ['a part that claims a gigabyte', () => claiming(2 ** 30), /past the limit of 200 times/],
  ['a part that is larger than it claims', () => claiming(10), /damaged/],
])('%s is refused', async (_, contents, message) => {
  await expect(imported('a.xlsx', contents())).rejects.toThrow(message);
});

/** Changes the unpacked size of the last part, in the archive's directory. */
function claiming(sizeBytes) {
  const bytes = workbook({ A: [['a'], ['b']] });
  bytes.writeUInt32LE(sizeBytes, bytes.lastIndexOf('PK\x01\x02') + 24);
  return bytes;
}
