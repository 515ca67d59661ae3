import { createHash } from 'node:crypto';

/** In UTF-16 code units. Normalizing is quadratic in a run of marks, so a longer word is not normalized. */
export const MAX_WORD_LENGTH = 256;
const KEPT_LENGTH = 64;

const INVISIBLE = /\xad|\u200c|\u200d|\p{Variation_Selector}/gu;
/** Unspaced text is normalized a character at a time, and most of its characters have no other form. */
const NORMAL_CHARACTER = /^[\u4e00-\u9fff\uac00-\ud7a3]$/;
const ACCENTED = /([\p{sc=Latin}\p{sc=Greek}\p{sc=Hebrew}\p{scx=Arabic}])\p{M}+/gu;
const PLAIN_LETTERS: Readonly<Record<string, string>> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ħ: 'h',
  ı: 'i',
  ς: 'σ',
  ё: 'е',
  '\u0640': '',
};
const SPECIAL_LETTERS = new RegExp(`[${Object.keys(PLAIN_LETTERS).join('')}]`, 'g');

/** A word in lower case and one normal form, with one kind of apostrophe. */
export function normalize(word: string): string {
  if (NORMAL_CHARACTER.test(word)) return word;
  if (word.length > MAX_WORD_LENGTH) return word.toLowerCase();
  return word.replace(INVISIBLE, '').normalize('NFKC').toLowerCase().replaceAll('’', "'");
}

/** Like `normalize`, but it keeps the case, which tells where a word's parts meet, and knows one more apostrophe. */
export function normalizeKeepingCase(word: string): string {
  if (word.length > MAX_WORD_LENGTH) return word;
  return word.replace(INVISIBLE, '').normalize('NFKC').replace(/[’ʼ]/g, "'");
}

/** What a normalized word is matched by: its spelling without accents or vowel points. */
export function fold(word: string): string {
  if (word.length > MAX_WORD_LENGTH) return shorten(word);
  const bare = word.normalize('NFD').replace(ACCENTED, '$1').normalize('NFC');
  return bare.replace(SPECIAL_LETTERS, (letter) => PLAIN_LETTERS[letter]) || word;
}

/** Makes a word of any length fit in a key, and keeps it apart from others that start alike. */
export function shorten(word: string): string {
  if (word.length <= MAX_WORD_LENGTH) return word;
  const start = word.slice(0, word.codePointAt(KEPT_LENGTH - 1)! > 0xffff ? KEPT_LENGTH + 1 : KEPT_LENGTH);
  return `${start}#${createHash('sha256').update(word).digest('hex').slice(0, 32)}#`;
}

export function isOneCharacter(word: string): boolean {
  return word.length <= (word.codePointAt(0)! > 0xffff ? 2 : 1);
}
