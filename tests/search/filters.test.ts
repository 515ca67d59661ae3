// A search lists its filter's matches or tests each hit, whichever costs less. Both must give the same.
import { expect, test, vi } from 'vitest';
import { Execution } from '../../packages/doc/src/execute/execution.js';
import { fill } from '../queries/collections.js';
import { scratchDatabase } from '../support/database.js';

function articles(indexes) {
  const db = scratchDatabase();
  const textOf = (n) =>
    `common ${'filler '.repeat(n % 9)} ${n % 100 === 1 ? 'scarce' : ''} ${n % 700 === 1 ? 'rare' : ''}`;
  const documents = Array.from({ length: 2000 }, (_, n) => ({ _id: `k${n}`, n, half: n % 2, text: textOf(n) }));
  db.createTextIndex('main', 'words', ['text']);
  return fill(db, 'main', documents, indexes);
}

const [plain, indexed] = [() => articles([]), () => articles(['n', 'half'])];

test('an index changes no hit, total or error', () => {
  const collections = [plain(), indexed()];
  const risky = { $gt: [{ $divide: [1, '$n'] }, 0] };
  const filters = [
    { half: 1 },
    { n: { $lt: 30 } },
    { n: { $lt: 900 }, half: 1 },
    { n: -1 },
    { n: { $lt: 30 }, $expr: risky },
  ];
  for (const filter of filters) {
    for (const word of ['common', 'scarce', 'rare']) {
      const [expected, found] = collections.map((main) => {
        try {
          return main.searchPage(word, { filter, limit: 5 });
        } catch (error) {
          return error.message;
        }
      });
      expect(found).toEqual(expected);
      expect(typeof found === 'string').toBe('$expr' in filter && word === 'common');
    }
  }
});

test('a wide filter is followed only as far as the words have documents', () => {
  const main = indexed();
  const open = vi.spyOn(Execution.prototype, 'open');
  try {
    for (const word of ['rare', 'scarce']) main.search(word, { filter: { half: 1, text: { $ne: '' } } });
    const readCounts = open.mock.contexts.map(({ meter }) => meter.entriesRead + meter.documentsRead);
    expect(readCounts).toHaveLength(1);
    expect(readCounts[0]).toBeLessThan(100);
  } finally {
    open.mockRestore();
  }
});
