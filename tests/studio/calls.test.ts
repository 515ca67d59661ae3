import { once } from 'node:events';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { indent } from '../../packages/studio/src/values/indent.js';
import { scratchDatabase } from '../support/database.js';
import { serve } from './support.js';

const collection = 'notes';

async function withNotes(documents) {
  const db = scratchDatabase();
  db.collection(collection).insertMany(documents);
  return { db, notes: db.collection(collection), ...(await serve(db)) };
}

test('indenting keeps the meaning of any JSON', () => {
  fc.assert(fc.property(fc.json(), (json) => void expect(JSON.parse(indent(json))).toEqual(JSON.parse(json))));
});

test('saving a document as the editor shows it changes no value', async () => {
  const document = {
    _id: 'a',
    dates: [new Date(5), new Date(-5)],
    bytes: [Buffer.from([0, 255]), new Uint8Array([1])],
    numbers: [1e17, 2 ** 53, 0.1],
    lookalike: { $date: '2020-01-01T00:00:00Z' },
    'a.b': '{"x": [\r\n\\',
  };
  const { notes, call } = await withNotes([document]);
  const before = notes.findById('a');
  const { text, version } = await call('document', { collection, id: 'a' });
  expect(await call('replace', { collection, id: 'a', version, text })).toBeNull();
  expect(notes.findById('a')).toEqual(before);
});

test('a change to an older version, or to none, is refused', async () => {
  const { notes, call } = await withNotes([{ _id: 'a', n: 1 }]);
  notes.updateById('a', { n: 2 });
  for (const name of ['replace', 'delete']) {
    expect((await call(name, { collection, id: 'a', version: 1, text: '{}' })).code).toBe('VersionMismatch');
    expect((await call(name, { collection, id: 'a', text: '{}' })).code).toBe('InvalidArgument');
  }
  expect(notes.findById('a').n).toBe(2);
});

test('a page of huge documents is small, and says what it left out', async () => {
  const { post } = await withNotes([{ list: Array(50_000).fill(1), text: 'x'.repeat(500_000), last: true }]);
  const { text } = await post('rows', { collection, skip: 0, limit: 50 });
  expect(text.length).toBeLessThan(20_000);
  const members = Object.fromEntries(JSON.parse(text).rows[0].value.members);
  expect(members).toMatchObject({ list: { length: 50_000 }, text: { length: 500_000 }, last: { text: 'true' } });
});

test('fields are counted by document, and each listed value has a filter that finds it', async () => {
  const documents = Array.from({ length: 20 }, (_, n) => ({
    n,
    'a.b': n < 5 ? null : 'x',
    list: [{ k: 1 }, { k: 2 }],
  }));
  const { call } = await withNotes([...documents, {}]);
  const { sampled, fields } = await call('fields', { collection });
  const [n, dotted, nested] = ['n', 'a\\.b', 'list.k'].map((path) => fields.find((field) => field.path === path));
  expect([sampled, nested.present]).toEqual([21, 20]);
  expect(n.chart).toEqual({ kind: 'histogram', counts: Array(20).fill(1), low: '0', high: '19' });
  expect(Object.fromEntries(dotted.kinds)).toEqual({ string: 15, null: 5 });
  expect(await call('count', { collection, filter: dotted.chart.top[0].filter })).toBe(15);
});

test('an export has every row, and a bad filter gives an error in its place', async () => {
  const { post } = await withNotes(Array.from({ length: 1200 }, (_, n) => (n < 1199 ? { n } : { n, late: 1 })));
  const linesOf = async (format) => (await post('export', { collection, format })).text.trimEnd().split('\n');
  expect((await linesOf('jsonl')).map((line) => JSON.parse(line).n)).toEqual([...Array(1200).keys()]);
  const csv = await linesOf('csv');
  expect([csv[0], csv.length]).toEqual(['_id,n,late', 1201]);
  const failed = await post('export', { collection, format: 'jsonl', filter: 'n > > 1' });
  expect([failed.status, JSON.parse(failed.text).position]).toEqual([400, 4]);
});

test('other calls are answered during an endless query, which ends when the page leaves', async () => {
  const { threads, post, call } = await withNotes([{ text: `${'a'.repeat(60)}!` }]);
  const waiting = new AbortController();
  const endless = { collection, filter: '{text: /^(a+)+$/}', skip: 0, limit: 1 };
  const answer = post('rows', endless, { signal: waiting.signal });
  await vi.waitUntil(() => threads.length > 0, { timeout: 100_000 });
  const ended = once(threads[0], 'exit');
  expect(await call('count', { collection })).toBe(1);
  waiting.abort();
  await expect(answer).rejects.toThrow('aborted');
  await ended;
  expect([await call('count', { collection }), threads.length]).toEqual([1, 2]);
});

test('pages of a large sort follow each other, and a write shows at once', async () => {
  const { notes, call } = await withNotes(Array.from({ length: 20_000 }, (_, n) => ({ _id: `${n}`, n })));
  const pageAt = async (skip) => {
    const { rows, hasMore } = await call('rows', { collection, sort: 'n', skip, limit: 30 });
    return [rows[0].id, rows.at(-1).id, hasMore];
  };
  for (const skip of [0, 30, 480, 510, 19_940]) expect(await pageAt(skip)).toEqual([`${skip}`, `${skip + 29}`, true]);
  expect(await pageAt(19_970)).toEqual(['19970', '19999', false]);
  notes.deleteById('19999');
  expect(await pageAt(19_970)).toEqual(['19970', '19998', false]);
});

test('a page near the end has the rows of its position, and reads only the rest', async () => {
  const pick = [1, 2, 'a', null, undefined, new Date(0)];
  const documents = Array.from({ length: 3000 }, (_, n) => ({
    n,
    tied: pick[n % 6],
    list: n % 7 === 0 ? [n % 11, 5000 - n] : n,
    inner: n % 2 === 0 ? [{ k: n }, { k: -n }] : { k: n },
  }));
  const { notes, call } = await withNotes(documents);
  for (const sort of [undefined, 'tied', 'list', 'inner.k']) {
    for (const [descending, skip] of [
      [false, 2950],
      [true, 2800],
      [true, 3000],
    ]) {
      const { rows, hasMore } = await call('rows', {
        collection,
        filter: 'n >= 20',
        sort,
        descending,
        skip,
        limit: 50,
      });
      const all = notes.query('n >= 20');
      const expected = (sort ? all.sortBy(sort, descending ? 'desc' : 'asc') : all).skip(skip).limit(50).execute();
      expect([rows.map(({ id }) => id), hasMore]).toEqual([expected.map(({ _id }) => _id), skip === 2800]);
    }
  }
  const last = await call('rows', { collection, skip: 2950, limit: 50, analyze: true });
  expect([last.total, last.plan.reads.documents]).toEqual([3000, 50]);
  const { sampled, fields } = await call('fields', { collection });
  const { low, high } = fields.find(({ path }) => path === 'n').chart;
  expect([sampled, Number(low) < 3, Number(high) > 2996]).toEqual([1000, true, true]);
});
