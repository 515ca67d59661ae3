import fc from 'fast-check';
import { expect, it } from 'vitest';
import { OperationBuffer } from '../batch/operations.js';
import { hashKey } from '../bytes/key-hash.js';
import { Gaps } from '../entry/gaps.js';
import { FlushCursor } from './cursor.js';
import { Memtable } from './memtable.js';

const BASE = 100;
const bytes = (text) => Buffer.from(text, 'latin1');
const keyOf = (cursor) => cursor.keyRegion.bytes.toString('latin1', 0, cursor.keyLength);
const versionOf = (entry) =>
  entry && [
    entry.sequence,
    entry.isTombstone ? null : entry.valueBytes.toString('latin1', entry.valueStart, entry.valueEnd),
  ];

/** So small that its arenas and its index must grow. A value of null deletes. */
function memtableOf(writes) {
  const memtable = new Memtable(1, { shareable: false });
  memtable.reset(BASE, 1, new Gaps(BASE));
  const operations = OperationBuffer.take();
  for (const [key, value] of writes) {
    if (value === null) operations.delete(bytes(key));
    else operations.put(bytes(key), value);
  }
  memtable.apply(operations.read());
  return memtable;
}

function walk(cursor, move) {
  const entries = [];
  for (; cursor.valid; cursor[move]())
    if (cursor.sequence <= cursor.limit) entries.push([keyOf(cursor), ...versionOf(cursor)]);
  return entries;
}

const find = (memtable, key, limit) => versionOf(memtable.find(key, key.length, hashKey(key, 0, key.length), limit));

it('keeps keys in order, and shows each reader its version', () => {
  const key = fc.oneof(fc.constantFrom('', 'a'), fc.string({ unit: fc.constantFrom('\0', 'a', '\xff'), maxLength: 9 }));
  const writes = fc.array(fc.tuple(key, fc.option(fc.nat().map(String))), { maxLength: 400, size: 'max' });
  const property = fc.property(writes, fc.nat(400), key, (writes, age, target) => {
    const memtable = memtableOf(writes);
    const limit = BASE + age;
    const all = writes
      .map(([key, value], i) => [key, BASE + i + 1, value])
      .sort((a, b) => (a[0] === b[0] ? b[1] - a[1] : a[0] < b[0] ? -1 : 1));
    const visible = all
      .filter(([, sequence]) => sequence <= limit)
      .filter(([key], i, list) => key !== list[i - 1]?.[0]);
    for (const [key] of [...writes, [target]]) {
      expect(find(memtable, bytes(key), limit)).toEqual(visible.find(([other]) => other === key)?.slice(1));
    }
    const cursor = memtable.cursor(limit);
    cursor.seek(bytes(target));
    expect(walk(cursor, 'next')).toEqual(visible.filter(([key]) => key >= target));
    cursor.seekBefore(bytes(target));
    expect(walk(cursor, 'previous')).toEqual(visible.filter(([key]) => key < target).reverse());
    const flush = new FlushCursor(memtable.list.arenas, BASE);
    flush.seek(undefined);
    expect(walk(flush, 'next')).toEqual(all);
  });
  fc.assert(property, { numRuns: 40 });
});

it.each(['a lookup', 'an overwrite', 'a lesser key'])('finds keys that came in order, after %s', (event) => {
  const keys = Array.from({ length: 700 }, (_, n) => `key${1000 + n}`);
  const last = { 'a lookup': [], 'an overwrite': [[keys.at(-1), 'again']], 'a lesser key': [['key', 'less']] }[event];
  const writes = [...keys.map((key) => [key, key]), ...last];
  const memtable = memtableOf(writes);
  const expected = new Map(writes);
  expect([...expected.keys()].map((key) => find(memtable, bytes(key), Infinity)[1])).toEqual([...expected.values()]);
  const cursor = memtable.cursor(Infinity);
  cursor.seek(undefined);
  expect(walk(cursor, 'next').map(([key]) => key)).toEqual([...expected.keys()].sort());
});

it('finds keys that all fall into one bucket', () => {
  const keys = [];
  for (let n = 0; keys.length < 60; n++) if ((hashKey(bytes(`${n}`), 0, `${n}`.length) & 127) === 0) keys.push(`${n}`);
  const memtable = memtableOf([...keys.map((key) => [key, 'old']), ...keys.map((key) => [key, key])]);
  expect(keys.map((key) => find(memtable, bytes(key), Infinity)[1])).toEqual(keys);
});

it('forgets every key when it is reset, however crowded its index was', () => {
  for (const count of [10, 25, 40]) {
    const keys = Array.from({ length: count }, (_, n) => bytes(`${n}`));
    const memtable = memtableOf(keys.map((key) => [key, 'old']));
    memtable.reset(BASE, 2, new Gaps(BASE));
    const operations = OperationBuffer.take();
    for (const key of keys.slice(5)) operations.put(key, 'new');
    memtable.apply(operations.read());
    expect(keys.map((key) => find(memtable, key, Infinity)?.[1])).toEqual(
      keys.map((_, n) => (n < 5 ? undefined : 'new')),
    );
  }
});
