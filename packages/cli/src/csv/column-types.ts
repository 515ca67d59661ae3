// Gives each column one type. A guess that loses anything keeps the text, stops, or quotes the cell in a note.

import { type Advice, type Flags, type Notify, advise, refusal } from '../input/advice.js';
import { excerpt, quoteCell } from '../input/rows.js';
import type { Passage } from '../input/text.js';
import type { ColumnType } from './cells.js';
import { type DecimalMark, isMissingMark, readDecoratedNumber } from './numbers.js';
import type { ColumnSurvey } from './survey.js';

/** A column's name that ends in one of these words says that it holds codes, or that it may. */
const NAMES_CODES = /^(?:id|code|icd\d*|version|sku|isbn|ean|upc|zip|phone|ip)s?$/i;
const MAY_NAME_CODES = /^(?:ref|reference|release|section|chapter|period|month|time|no|nr|number|key|account)s?$/i;

/** What the file as a whole says about its numbers. */
export interface NumberContext {
  readonly delimiter: string;
  /** The mark that the user named. */
  readonly decimal: DecimalMark | undefined;
  /** The marks that some column of numbers proves. */
  readonly proven: ReadonlySet<DecimalMark>;
  readonly notify: Notify;
}

export function provenMarks(numeric: ColumnSurvey[], delimiter: string): Set<DecimalMark> {
  const marks = new Set<DecimalMark>();
  for (const survey of numeric) {
    const { point, comma } = survey.readings;
    if (point.fits && !comma.fits) marks.add('point');
    if (comma.fits && !point.fits && (delimiter !== ',' || survey.hasAmounts)) marks.add('comma');
  }
  return marks;
}

/** Chooses the mark of a column of numbers. Throws if 1,234 could be read either way. */
export function decimalMarkOf(
  survey: ColumnSurvey,
  { delimiter, decimal, proven, notify }: NumberContext,
): DecimalMark {
  const { readings, marked, name } = survey;
  if (decimal !== undefined) return decimal;
  if (marked === undefined || !readings.comma.fits) return 'point';
  if (!readings.point.fits) return 'comma';
  const valueWith = (mark: DecimalMark): number | undefined => readDecoratedNumber(marked.text, mark);
  const isUsual = delimiter === ',' && !marked.text.includes(',');
  if (proven.size !== 1 && !isUsual) {
    const advice = advise`Pass ${['--decimal', 'point']} or ${['--decimal', 'comma']}.`;
    throw refusal(`${quoteCell(marked, name)} may be ${valueWith('point')} or ${valueWith('comma')}.`, advice);
  }
  const [mark] = proven.size === 1 ? proven : (['point'] as const);
  if (!isUsual || mark === 'comma' || proven.size === 0) {
    const other = mark === 'point' ? 'comma' : 'point';
    const advice = advise`For the other reading, pass ${['--decimal', other]}.`;
    notify(`${quoteCell(marked, name)} is read as ${valueWith(mark)}, not ${valueWith(other)}.`, advice);
  }
  return mark;
}

/** Guesses the type of a column that has none declared. */
export function guessType(survey: ColumnSurvey, context: NumberContext): { type: ColumnType; mark?: DecimalMark } {
  const { name, excelText } = survey;
  const { notify } = context;
  if (excelText) {
    notify(`${quoteCell(excelText, name)} is Excel's way to write text, and is read without the = and the quotes.`);
    return { type: 'text' };
  }
  if (survey.isBoolean) {
    noteBooleanSpellings(survey, notify);
    return { type: 'boolean' };
  }
  if (!survey.isNumeric) {
    explainWords(survey, notify);
    return { type: 'text' };
  }
  const mark = decimalMarkOf(survey, context);
  const obstacle = obstacleToNumbers(survey, mark, context);
  if (obstacle !== undefined) {
    const advice = survey.readings[mark].fits ? advise`For numbers, pass ${typeFlags(name, 'number')}.` : undefined;
    notify(`The column '${name}' is text, because ${obstacle}.`, advice);
    return { type: 'text' };
  }
  const loss = lossAsNumbers(survey, mark, context);
  if (loss) notify(`The column '${name}' is read as numbers, so ${loss}.`, keepText(name));
  return { type: 'number', mark };
}

function obstacleToNumbers(survey: ColumnSurvey, mark: DecimalMark, context: NumberContext): string | undefined {
  const { misfit, tooPrecise, merged, oddlyPadded, respelled } = survey.readings[mark];
  if (misfit) return `${cell(misfit)} is no number with a decimal ${mark}`;
  if (tooPrecise) return `a number would round ${cell(tooPrecise)}`;
  if (survey.hasAmounts) return undefined;
  if (merged?.areFractions) return `'${excerpt(merged.first)}' and ${cell(merged.second)} would be one number`;
  if (respelled && NAMES_CODES.test(lastWordOf(survey.name))) return `${cell(respelled)} may be a code`;
  const mayBeList = mark === 'comma' && context.decimal === undefined && context.delimiter === ',';
  const listed = mayBeList && (oddlyPadded ?? (context.proven.has('point') ? survey.marked : undefined));
  return listed ? `${cell(listed)} may be a list` : undefined;
}

function lossAsNumbers(survey: ColumnSurvey, mark: DecimalMark, context: NumberContext): string | undefined {
  const { rounded, merged, oddlyPadded, unchecked, respelled } = survey.readings[mark];
  const { marked, exponentLike } = survey;
  const becomes = (passage: Passage): string =>
    `${cell(passage)} becomes ${readDecoratedNumber(passage.text.trim(), mark)}`;
  const codeLike = exponentLike ?? (MAY_NAME_CODES.test(lastWordOf(survey.name)) ? respelled : undefined);
  const losses = [];
  if (merged) losses.push(`'${excerpt(merged.first)}' and ${cell(merged.second)} become equal`);
  // Between semicolons a decimal comma is usual, but 12.345.678 may be a code anywhere.
  const isUsual = context.delimiter === ';' && survey.hasCommas;
  const isCommaGuessed = mark === 'comma' && context.decimal === undefined && !isUsual;
  const changed = rounded ?? (merged ? undefined : (oddlyPadded ?? unchecked ?? codeLike));
  const shown = changed ?? (isCommaGuessed && !survey.readings.point.fits ? marked : undefined);
  if (shown) losses.push(becomes(shown));
  return losses.join(', and ') || undefined;
}

function noteBooleanSpellings({ name, booleans }: ColumnSurvey, notify: Notify): void {
  for (const truth of ['true', 'false']) {
    const [first, second] = [...booleans.values()].filter(({ text }) => text.trim().toLowerCase() === truth);
    if (second === undefined) continue;
    return notify(
      `The column '${name}' is read as booleans, so '${first.text}' and ${cell(second)} become equal.`,
      keepText(name),
    );
  }
}

/** Says why a column of mostly numbers is text. The flags deal with every cause at once. */
function explainWords(survey: ColumnSurvey, notify: Notify): void {
  const { name, words, price, readings } = survey;
  const cause = words[0] ?? price;
  if (cause === undefined || !survey.isMostlyNumbers || /^[+-]?\d+$/.test(cause.text)) return;
  const note = `The column '${name}' is text because of ${cell(cause)}.`;
  if (!readings.point.fits && !readings.comma.fits) return notify(note);
  const declared = typeFlags(name, 'number');
  if (words.length === 0) return notify(note, advise`For numbers, pass ${declared}.`);
  if (!survey.hasFewWords || !words.every(({ text }) => isMissingMark(text))) {
    return notify(note, advise`For numbers, without the rows that have none, pass ${[...declared, '--skip-errors']}.`);
  }
  notify(note, advise`For numbers, pass ${['--missing', words.map(({ text }) => text).join(','), ...declared]}.`);
}

/** Words may be joined as in `apiVersion`. */
function lastWordOf(name: string): string {
  const words = name.slice(-40).split(/[^\p{L}\d]+|(?<=\p{Ll})(?=\p{Lu})/u);
  return words.findLast((word) => word !== '') ?? '';
}

function keepText(name: string): Advice {
  return advise`To keep its text, pass ${typeFlags(name, 'text')}.`;
}

function typeFlags(name: string, type: ColumnType): Flags {
  return ['--types', `${name}:${type}`];
}

function cell({ text, line }: Passage): string {
  return `'${excerpt(text)}' on line ${line}`;
}
