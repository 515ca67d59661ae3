import fc from 'fast-check';
import { expect, it } from 'vitest';
import { thrownBy } from '../../../../tests/support/errors.js';
import { scratchDirectory } from '../../../../tests/support/scratch.js';
import { Store } from '../store.js';

it("notices a peer's deletion that left no trace, under an older range tombstone", () => {
  const path = scratchDirectory();
  const [mine, peer] = [1, 2].map(() => Store.open(path, { shared: true, durability: 'write' }));
  // A table that the range hides in part keeps the range tombstone alive.
  peer.batch().put('a', '').put('c', '').commit();
  peer.flush();
  peer.deleteRange('b', 'z');
  peer.put('stock', '1');
  const tx = mine.begin();
  tx.put('stock', `${tx.get('stock')}1`);
  peer.delete('stock');
  peer.flush();
  expect(thrownBy(() => tx.commit()).code).toBe('TransactionConflict');
  mine.close();
  peer.close();
});

it('refuses a serializable commit exactly if a later write lies in a range that it has read', () => {
  const keyOf = (n) => `k${String(n).padStart(2, '0')}`;
  const range = fc.tuple(fc.integer({ min: -1, max: 40 }), fc.integer({ min: -3, max: 6 }));
  const write = fc.tuple(fc.constantFrom('put', 'delete', 'deleteRange'), fc.nat(40));
  const between = fc.constantFrom('nothing', 'nothing', 'nothing', 'a flush', 'a full ring', 'too many');
  const store = Store.openInMemory();
  fc.assert(
    fc.property(fc.array(range), fc.array(write, { maxLength: 3 }), between, (ranges, writes, then) => {
      const tx = store.begin({ isolation: 'serializable' });
      // -1 stands for an open start.
      for (const [from, length] of ranges)
        Array.from(
          tx.keys({ ...(from >= 0 && { gte: keyOf(from) }), lt: keyOf(Math.max(0, from + length)), limit: 1 }),
        );
      tx.put('own', '');
      for (const [kind, n] of writes)
        store[kind](keyOf(n), ...{ put: [''], delete: [], deleteRange: [keyOf(n + 1)] }[kind]);
      if (then === 'a flush') store.flush();
      const batch = store.batch();
      for (let n = { 'a full ring': 4096 - writes.length, 'too many': 4096 }[then] ?? 0; n > 0; n--) batch.put('z', '');
      batch.commit();
      const isTouched = writes.some(([, n]) => ranges.some(([from, length]) => from <= n && n < from + length));
      if (isTouched) expect(thrownBy(() => tx.commit()).code).toBe('TransactionConflict');
      else tx.commit();
    }),
    { numRuns: Number(process.env.WRITE_RUNS ?? 60) },
  );
  store.close();
});
