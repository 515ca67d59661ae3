import { expect, test } from 'vitest';
import { foldCase } from './fold-case.js';

test('folding is simple: one character for one, in any context', () => {
  expect(['ΟΔΟΣ', 'οδος', 'STRAẞE', 'İı', '\u212a', 'ſµ', '𐐀'].map(foldCase)).toEqual([
    'οδοσ',
    'οδοσ',
    'straße',
    'İı',
    'k',
    'sμ',
    '𐐨',
  ]);
  expect(foldCase({ A: ['B', 1, null, new Date(5)] })).toEqual({ A: ['b', 1, null, new Date(5)] });
});

test.runIf(parseFloat(process.versions.unicode) === 17)(
  'the table is that of the flags iu, which fold in the same way',
  () => {
    const cased = [];
    for (let code = 0; code < 0x20000; code++) {
      const character = String.fromCodePoint(code);
      if (/[\p{CWCF}\p{CWCM}]/u.test(character)) cased.push(character);
    }
    const all = cased.join('');
    const classes = new Map();
    for (const character of cased)
      classes.set(foldCase(character), (classes.get(foldCase(character)) ?? '') + character);
    for (const [folded, members] of classes) expect(all.match(new RegExp(folded, 'giu')).join('')).toBe(members);
  },
);
