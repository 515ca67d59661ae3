import { types } from 'node:util';
import { compareStrings } from '../../value/compare.js';
import { invalidQuery } from '../../value/invalid-query.js';
import { asInt32, asNumber, asString, checkLength, isNullish, needs } from '../checks.js';
import type { Operand, Operator, Operators } from '../expression.js';
import { listed, listedOrNull, listedUntilNull, named, unary, unaryOrNull } from '../forms.js';

/** What `$trim` takes off unless told otherwise. It is MongoDB's list, which is not JavaScript's. */
const WHITESPACE = '\0\t\n\v\f\r \u00a0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a';

/** The older operators take numbers and dates as text, and null as the empty string. */
function looseString(name: string, value: Operand): string {
  if (isNullish(value)) return '';
  if (types.isDate(value)) return value.toISOString();
  return typeof value === 'number' ? String(value) : asString(name, value);
}

// As in MongoDB, only ASCII letters change case.
const lowerCase = (text: string): string => text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
const upperCase = (text: string): string => text.replace(/[a-z]+/g, (letters) => letters.toUpperCase());

function trimming(ends: { start: boolean; end: boolean }): Operator {
  return named({ required: ['input'], optional: ['chars'] }, (values, name) => {
    const chars = 'chars' in values ? values.chars : WHITESPACE;
    if (isNullish(values.input) || isNullish(chars)) return null;
    const unwanted = new Set(asString(name, chars));
    const characters = Array.from(asString(name, values.input));
    const isKept = (character: string): boolean => !unwanted.has(character);
    const first = characters.findIndex(isKept);
    if (first < 0) return '';
    return characters
      .slice(ends.start ? first : 0, ends.end ? characters.findLastIndex(isKept) + 1 : undefined)
      .join('');
  });
}

function replacing(occurrences: 'first' | 'all'): Operator {
  return named({ required: ['input', 'find', 'replacement'] }, ({ input, find, replacement }, name) => {
    const [text, old, fresh] = [input, find, replacement].map((one) => (isNullish(one) ? null : asString(name, one)));
    if (text === null || old === null || fresh === null) return null;
    // A function keeps `$&` and its like in the replacement as plain text.
    if (occurrences === 'first') return text.replace(old, () => fresh);
    const pieces = old === '' ? ['', ...text, ''] : text.split(old);
    checkLength(name, text.length + (pieces.length - 1) * (fresh.length - old.length));
    return pieces.join(fresh);
  });
}

function finding(find: (text: string, wanted: string, start: number, end: number) => number): Operator {
  return listed([2, 4], ([text, wanted, ...bounds], name) => {
    if (isNullish(text)) return null;
    const [start = 0, end = Infinity] = bounds.map((bound) => asInt32(name, bound, 0));
    return find(asString(name, text), asString(name, wanted), start, end);
  });
}

function indexOfBytes(text: string, wanted: string, start: number, end: number): number {
  const bytes = Buffer.from(text).subarray(0, end);
  return start > bytes.length ? -1 : bytes.indexOf(wanted, start);
}

function indexOfCodePoints(text: string, wanted: string, start: number, end: number): number {
  const characters = Array.from(text).slice(0, end);
  const searched = characters.slice(start).join('');
  const at = start > characters.length ? -1 : searched.indexOf(wanted);
  return at < 0 ? -1 : start + Array.from(searched.slice(0, at)).length;
}

const substringOfBytes = listed(3, ([text, first, count], name) => {
  const bytes = Buffer.from(looseString(name, text));
  const [start, length] = [first, count].map((value) => Math.trunc(asNumber(name, value)));
  if (start < 0) throw needs(name, 'a start of 0 or more', start);
  const end = length < 0 ? bytes.length : start + length;
  const isInsideCharacter = (at: number): boolean => (bytes[at] & 0xc0) === 0x80;
  if (isInsideCharacter(start) || isInsideCharacter(end)) {
    throw invalidQuery(`${name} would cut a character in two. $substrCP counts characters, and not bytes.`);
  }
  return bytes.toString('utf8', start, end);
});

export const STRINGS: Operators = {
  $concat: listedUntilNull((values, name) => {
    let text = '';
    for (const value of values) checkLength(name, (text += asString(name, value)).length);
    return text;
  }),
  $split: listedOrNull(2, ([text, delimiter], name) => {
    if (delimiter === '') throw needs(name, 'a delimiter that is not empty', delimiter);
    return asString(name, text).split(asString(name, delimiter));
  }),
  $toLower: unary((value, name) => lowerCase(looseString(name, value))),
  $toUpper: unary((value, name) => upperCase(looseString(name, value))),
  $strcasecmp: listed(2, (values, name) => {
    const [left, right] = values.map((value) => upperCase(looseString(name, value)));
    return Math.sign(compareStrings(left, right));
  }),
  $strLenBytes: unary((value, name) => Buffer.byteLength(asString(name, value))),
  $binarySize: unaryOrNull((value, name) =>
    Buffer.byteLength(types.isUint8Array(value) ? value : asString(name, value)),
  ),
  $strLenCP: unary((value, name) => Array.from(asString(name, value)).length),
  $substr: substringOfBytes,
  $substrBytes: substringOfBytes,
  $substrCP: listed(3, ([text, first, count], name) => {
    const [start, length] = [first, count].map((value) => asInt32(name, value, 0));
    return Array.from(looseString(name, text))
      .slice(start, start + length)
      .join('');
  }),
  $indexOfBytes: finding(indexOfBytes),
  $indexOfCP: finding(indexOfCodePoints),
  $trim: trimming({ start: true, end: true }),
  $ltrim: trimming({ start: true, end: false }),
  $rtrim: trimming({ start: false, end: true }),
  $replaceOne: replacing('first'),
  $replaceAll: replacing('all'),
};
