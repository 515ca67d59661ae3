// Numbers as spreadsheets write them.

export type DecimalMark = 'point' | 'comma';

/** A leading zero makes a code. Thousands may be set apart by the other mark, a space or an apostrophe. */
function numberForm(decimal: string, grouping: string): RegExp {
  const whole = String.raw`0|[1-9]\d*|[1-9]\d{0,2}([${grouping} '’\u00a0\u202f])\d{3}(?:\3\d{3})*`;
  return new RegExp(String.raw`^([+−-]?)(${whole}|(?=[${decimal}]))(?:[${decimal}](\d+))?([eE][+-]?\d+)?$`);
}

const FORMS: Record<DecimalMark, RegExp> = { point: numberForm('.', ','), comma: numberForm(',', '.') };
/** Nothing longer is taken for a number. */
export const MAX_NUMBER_LENGTH = 400;
const CURRENCY_CODES =
  'AUD|BRL|CAD|CHF|CNY|CZK|DKK|EUR|GBP|HKD|HUF|INR|JPY|KRW|MXN|NOK|NZD|PLN|RON|SEK|SGD|TRY|USD|ZAR';
const CURRENCY_WORD = String.raw`(?:${CURRENCY_CODES}|kr\.?|Kč|zł|Ft|Fr\.|Rs\.?)`;
const CURRENCY = new RegExp(
  String.raw`\s?(?:\b(?:R|US|CA?|AU?|NZ|HK)\$|\p{Sc})\s?|^${CURRENCY_WORD}\s|\s${CURRENCY_WORD}$`,
  'u',
);
/** India sets the last three digits apart, and the others in pairs. */
const LAKHS = /^[+-]?[1-9]\d?(?:,\d\d)+,\d{3}(?:\.\d+)?$/;
const MISSING_MARK =
  /^(?:n[/.]?[ad]\.?|k\. ?a\.|nan|null|none|nil|unknown|missing|x|#[a-z/0]+[!?]?|\\N|[-–—?.…*:/]+)$/i;
const SHORT_INTEGER = /^(?:0|-?[1-9]\d{0,14})$/;

/** Gives undefined for what is no number, is a code with a leading zero, or is an integer that a double would round. */
export function readNumber(cell: string, mark: DecimalMark): number | undefined {
  if (SHORT_INTEGER.test(cell)) return Number(cell);
  const digits = plainNumber(cell, mark);
  if (digits === undefined) return undefined;
  const value = Number(digits);
  return Number.isFinite(value) && Math.abs(Number.parseInt(digits) || 0) <= Number.MAX_SAFE_INTEGER
    ? value
    : undefined;
}

/** Spells the cell's number as JavaScript does, with all of its digits. */
export function plainNumber(cell: string, mark: DecimalMark): string | undefined {
  if (cell.length > MAX_NUMBER_LENGTH) return undefined;
  const match = FORMS[mark].exec(cell) ?? FORMS[mark].exec(plainSpelling(cell));
  if (match === null) return undefined;
  const [, sign, grouped, separator, fraction = '', exponent = ''] = match;
  const whole = separator === undefined ? grouped : grouped.replaceAll(separator, '');
  return `${sign === '' || sign === '+' ? '' : '-'}${whole}.${fraction}${exponent}`;
}

/** Rewrites full-width digits, and the minus signs of accounting: (5) and 5-. */
function plainSpelling(cell: string): string {
  return cell.replace(/[＋-９]/g, (wide) => wide.normalize('NFKC')).replace(/^\((.+)\)$|^(.+)-$/, '-$1$2');
}

/** In a column that is declared a number, leading zeros and a currency are only decoration. */
export function readDecoratedNumber(cell: string, mark: DecimalMark): number | undefined {
  const bare = cell.replace(CURRENCY, '').replace(/^([+-]?)0+(?=\d)/, '$1');
  return readNumber(mark === 'point' && LAKHS.test(bare) ? bare.replaceAll(',', '') : bare, mark);
}

/** Tells whether a cell is a usual way to write that there is no number. */
export function isMissingMark(cell: string): boolean {
  return MISSING_MARK.test(cell);
}

export function isNumeric(cell: string): boolean {
  return readNumber(cell, 'point') !== undefined || readNumber(cell, 'comma') !== undefined;
}
