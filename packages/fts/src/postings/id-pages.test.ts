import { expect, test } from 'vitest';
import { IdCache, PAGE_IDS } from './id-pages.js';
import { Keys } from './keys.js';

const PAGES = 8;
const idOf = (number) => `${number % 3 === 0 ? 'é' : 'e'}${number}`;
const isGone = (number) => number % 5 === 0;

test('a full cache names every document, and keeps its pages rather than churn', () => {
  const keys = new Keys(Buffer.of(1), 2);
  const pages = new Map();
  for (let page = 0; page < PAGES; page++) {
    const entries = Array.from({ length: PAGE_IDS }, (_, slot) => [slot, page * PAGE_IDS + slot])
      .filter(([, number]) => !isGone(number))
      .flatMap(([slot, number]) => [slot, Buffer.byteLength(idOf(number)), ...Buffer.from(idOf(number))]);
    pages.set(keys.idPage(page).toString('hex'), Buffer.from(entries));
  }
  let reads = 0;
  const reader = {
    peek(key) {
      const valueBytes = pages.get(key.toString('hex'));
      reads++;
      return { valueBytes, valueStart: 0, valueEnd: valueBytes.length };
    },
  };
  const cache = new IdCache(6000);
  for (let slot = 0; slot < PAGE_IDS; slot++) {
    for (let number = slot; number < PAGES * PAGE_IDS; number += PAGE_IDS) {
      if (isGone(number)) expect(() => cache.idOf(reader, keys, number)).toThrow(`its document ${number}`);
      else expect(cache.idOf(reader, keys, number)).toBe(idOf(number));
    }
  }
  expect(reads).toBeGreaterThan((PAGES * PAGE_IDS) / 4);
  expect(reads).toBeLessThan((PAGES * PAGE_IDS * 3) / 4);
});
