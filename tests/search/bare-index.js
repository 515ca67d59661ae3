// A text index straight on a store, without documents.
import { onTestFinished } from 'vitest';
import { writerOf } from '../../packages/fts/src/store/adapter.js';
import { Store } from '../../packages/kv/src/public.js';
import { scratchDirectory } from '../support/scratch.js';

export const PREFIX = Buffer.from('x');

export function scratchStore() {
  const store = Store.open(scratchDirectory(), { durability: 'write' });
  onTestFinished(() => store.close());
  return store;
}

/** Each change is `[id, after, before]`. */
export function changesOf(changes) {
  return new Map(changes.map(([id, after, before]) => [id, { before, after }]));
}

export function write(store, index, changes) {
  const tx = store.begin();
  index.write(writerOf(tx), changesOf(changes));
  tx.commit();
}

export function settle(store, index) {
  const tx = store.begin();
  index.settle(writerOf(tx));
  tx.commit();
}
