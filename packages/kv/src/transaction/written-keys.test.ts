import { expect, test } from 'vitest';
import { OperationBuffer } from '../batch/operations.js';
import { hashKey } from '../bytes/key-hash.js';
import { WrittenKeys } from './written-keys.js';

function written() {
  const operations = OperationBuffer.take();
  const keys = new WrittenKeys(operations);
  const mayHave = (text) => keys.mayHave(Buffer.from(text), text.length, hashKey(Buffer.from(text), 0, text.length));
  return { operations, keys, mayHave };
}

test('it knows exactly which keys were written, however many', () => {
  const { operations, mayHave } = written();
  const wrong = [];
  for (let n = 0; n < 20_000; n++) {
    if (n % 2 === 0) operations.put(`key${n}`, 'value');
    else operations.delete(`key${n}`);
    operations.put('again', '');
    if (n > 100 && n % 7 !== 0) continue;
    if (!mayHave(`key${n}`) || !mayHave(`key${n >> 1}`) || mayHave(`key${n + 1}`)) wrong.push(n);
  }
  expect(wrong).toEqual([]);
});

test.each([3, 300])('among %i writes, it misses no key after a rollback or within a deleted range', (count) => {
  for (const isRange of [false, true]) {
    const { operations, keys, mayHave } = written();
    const start = operations.length;
    for (let n = 0; n < count; n++) operations.put(`key${n}`, '');
    expect(mayHave('other')).toBe(false);
    if (isRange) {
      operations.deleteRange('n', 'p');
    } else {
      operations.truncate(start);
      keys.truncated(start);
      operations.put('other', '');
    }
    expect(mayHave('other')).toBe(true);
  }
});
