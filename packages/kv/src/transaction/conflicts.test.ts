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
