import type { Fields, Value } from './value.js';
import * as tag from './tags.js';

/** MongoDB's order, which is also the byte order of the encoding. Missing equals null. */
export function compareValues(a: Value | undefined, b: Value | undefined): number {
  if (a === b) return 0;
  const rank = tag.rankOf(a);
  const rankDifference = rank - tag.rankOf(b);
  if (rankDifference !== 0) return rankDifference;
  switch (rank) {
    case tag.NULL:
      return 0;
    case tag.STRING:
      return compareStrings(a as string, b as string);
    case tag.OBJECT:
      return compareObjects(a as Fields, b as Fields);
    case tag.ARRAY:
      return compareArrays(a as Value[], b as Value[]);
    case tag.BINARY:
      return (a as Uint8Array).length - (b as Uint8Array).length || Buffer.compare(a as Uint8Array, b as Uint8Array);
    default:
      return Number(a) - Number(b);
  }
}

/** By code point. JavaScript's own `<` goes by UTF-16 unit, which puts emoji before U+E000. */
export function compareStrings(a: string, b: string): number {
  const length = Math.min(a.length, b.length);
  for (let i = 0; i < length; i++) {
    if (a.charCodeAt(i) !== b.charCodeAt(i)) return a.codePointAt(i)! - b.codePointAt(i)!;
  }
  return a.length - b.length;
}

function compareArrays(a: Value[], b: Value[]): number {
  for (let i = 0; i < a.length && i < b.length; i++) {
    const order = compareValues(a[i], b[i]);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

function compareObjects(a: Fields, b: Fields): number {
  const namesOfA = Object.keys(a);
  const namesOfB = Object.keys(b);
  for (let i = 0; i < namesOfA.length && i < namesOfB.length; i++) {
    const left = a[namesOfA[i]];
    const right = b[namesOfB[i]];
    const order =
      tag.rankOf(left) - tag.rankOf(right) || compareStrings(namesOfA[i], namesOfB[i]) || compareValues(left, right);
    if (order !== 0) return order;
  }
  return namesOfA.length - namesOfB.length;
}
