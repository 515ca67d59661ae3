import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { notifying } from '../input/advice.js';
import { documentOf } from './cells.js';
import { TableSurvey } from './columns.js';
import { csvRecords } from './records.js';

function guessed(cells, delimiter) {
  const notes = [];
  const survey = new TableSurvey(['v'], {});
  cells.forEach((cell, at) => survey.see({ line: at + 2, cells: [cell] }));
  const columns = survey.columns(
    delimiter,
    notifying((note) => notes.push(note)),
  );
  return { values: cells.map((cell) => documentOf([cell], columns, survey.missing).v), notes };
}

const pick = fc.constantFrom;
/** Few parts, so that different cells often have one value. */
const cellWith = (mark) =>
  fc
    .tuple(
      pick('', '', '', '', '', '-', '+', ' '),
      pick('0', '1', '1', '10', '10', '1000', '1 000', '01', '9007199254740993'),
      pick('', '', '.0', '.1', '.10', '.000', '.10000000000000001', '.1234567890123456789'),
      pick('', '', '', '', '', '', '', 'e1', 'e-999'),
    )
    .map((parts) => parts.join('').replace('.', mark));
const columns = fc.oneof(
  ...[cellWith('.'), cellWith(','), pick('true', 'TRUE', 'false', '="1"', '1')].map((cell) =>
    fc.array(cell, { minLength: 1, maxLength: 4 }),
  ),
);
const digitsOf = (text) => text.replace(/e.*|\D/g, '').replace(/^0+|0+$/g, '');

test('a guess never rounds a cell or makes two cells equal, unless a note quotes such a cell', () => {
  const property = fc.property(columns, pick(',', ';', '\t'), (cells, delimiter) => {
    let result;
    try {
      result = guessed(cells, delimiter);
    } catch (error) {
      return void expect(error.advice.choices).toEqual(['--decimal point', '--decimal comma']);
    }
    const { values, notes } = result;
    const harmed = cells.filter((cell, at) => {
      const isRounded = typeof values[at] === 'number' && digitsOf(String(values[at])) !== digitsOf(cell);
      return isRounded || cells.some((other, i) => other !== cell && values[i] === values[at]);
    });
    const quoted = [...harmed, ...cells.filter((cell) => harmed.length > 0 && cell.startsWith('='))];
    if (harmed.length > 0)
      expect(
        quoted.some((cell) => notes.join().includes(`'${cell}'`)),
        notes.join(),
      ).toBe(true);
  });
  fc.assert(property, { numRuns: 4000 });
});

test('cells that may be equal are quoted also where there are too many to compare', () => {
  const cells = [...Array.from({ length: 110_000 }, (_, i) => String(i)), '109999.0'];
  expect(guessed(cells, ',').notes).toEqual([expect.stringContaining("'109999.0'")]);
});

test('what csv-parse can split is split alike', () => {
  const texts = fc.array(pick('a', 'a', ',', ',', '\n', '"a"', '"a,\n"', '""', '"a""b"', ' '), { maxLength: 12 });
  const isFilled = (cells) => cells.join('') !== '';
  const property = fc.property(texts, (parts) => {
    const text = `${parts.join('')}\n`;
    let expected;
    try {
      expected = parse(text, { relax_column_count: true, trim: true });
    } catch {
      return;
    }
    // csv-parse takes an empty quoted cell, a space and another quoted cell for one.
    if (/"" +"/.test(text)) return;
    const records = [...csvRecords([text], { delimiter: ',', quotes: true })];
    expect(records.map(({ cells }) => cells).filter(isFilled)).toEqual(expected.filter(isFilled));
  });
  fc.assert(property, { numRuns: 1500 });
});

test('backslashes are undone wherever a long cell is cut', () => {
  for (const start of ['', 'a', 'C:\\dir']) {
    const cell = '\\"'.repeat(40_000);
    const text = `"${start}${cell.replace(/./g, '\\$&')}",b\n`;
    expect([...csvRecords([text], { delimiter: ',', quotes: true, backslashes: true })]).toEqual([
      { line: 1, cells: [start + cell, 'b'] },
    ]);
  }
});

test('doubled quotes are undone wherever a long cell is cut', () => {
  for (const start of ['', 'a']) {
    const cell = start + '"'.repeat(70_000);
    expect([...csvRecords([`"${cell.replaceAll('"', '""')}"\n`], { delimiter: ',', quotes: true })]).toEqual([
      { line: 1, cells: [cell] },
    ]);
  }
});
