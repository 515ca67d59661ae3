import { expect, test } from 'vitest';
import { Database } from '../../packages/doc/src/public.js';
import { scratchDirectory } from '../support/scratch.js';

test('every kind of read is right while the cache reuses its pages, and long scans their buffers', () => {
  using db = Database.open(scratchDirectory(), { cacheSize: 20_000, durability: 'write' });
  db.createIndex('notes', 'by_code', 'code', true);
  db.createIndex('notes', 'by_group', 'group');
  db.createTextIndex('notes', 'by_text', ['text']);
  const notes = db.collection('notes');
  const all = Array.from({ length: 6000 }, (_, i) => ({
    _id: `${100_000 + i}`,
    code: (i * 7919) % 6000,
    group: i % 7,
    text: `word${i % 50} other${i % 11} ${'filler '.repeat(i % 30)}`,
  }));
  notes.insertMany(all);
  db.checkpoint();

  expect(notes.findAll()).toEqual(all);
  expect(notes.query().sortBy('_id', 'desc').execute()).toEqual(all.toReversed());
  expect(notes.query().sortBy('code').execute()).toEqual(all.toSorted((a, b) => a.code - b.code));
  const third = all.filter(({ group }) => group === 3);
  const streamed = [];
  for (const note of notes.query().filter({ group: 3, text: { $regex: 'word' } })) {
    streamed.push(notes.findOne({ code: note.code }));
  }
  expect(streamed).toEqual(third);
  const hits = notes.search('+word7 +other3', { filter: { group: { $ne: 0 } }, highlight: true });
  const wanted = all.filter(({ text, group }) => text.startsWith('word7 other3 ') && group !== 0);
  expect(hits.map(({ docId }) => docId).sort()).toEqual(wanted.map(({ _id }) => _id));
  expect(notes.updateMany({ group: 3 }, { $inc: { code: 6000 }, text: 'changed' })).toBe(third.length);
  expect(notes.find({ code: { $gte: 6000 } })).toEqual(
    third.map((n) => ({ ...n, code: n.code + 6000, text: 'changed' })),
  );
  expect(db.verify()).toEqual({ ok: true, problems: [] });
});
