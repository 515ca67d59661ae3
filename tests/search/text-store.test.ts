import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import { TextStore } from '../../packages/fts/src/index.js';
import { thrownBy } from '../support/errors.js';
import { scratchStore } from './bare-index.js';

const ids = (hits) => hits.map(({ docId }) => docId);

describe.each([
  ['the backlog', false],
  ['the merged lists', true],
])('with its texts in %s, a TextStore notices', (_, merges) => {
  function fill(texts, id) {
    texts.write([[id, `fox ${id}`]]);
    if (!merges) return;
    // Removing half of the texts merges the backlog.
    texts.write([['spare', 'spare']]);
    texts.write([['spare', undefined]]);
  }

  test('that another instance cleared and refilled its prefix', () => {
    const store = scratchStore();
    const [first, second] = [0, 1].map(() => new TextStore(store, 'a'));
    fill(first, 'old');
    expect(ids(first.search('fox olf~'))).toEqual(['old']);
    store.deleteRange('a', 'b');
    fill(second, 'new');
    expect([ids(first.search('fox')), ids(first.search('nev~')), first.search('old')]).toEqual([['new'], ['new'], []]);
  });

  test('that a copy of its keys was put back and then written to', () => {
    const store = scratchStore();
    const [first, second] = [0, 1].map(() => new TextStore(store, 'a'));
    fill(first, 'base');
    const copy = [...store.scan()];
    fill(first, 'old');
    expect(ids(first.search('fox'))).toEqual(['base', 'old']);
    store.deleteRange('a', 'b');
    for (const [key, value] of copy) store.put(key, value);
    fill(second, 'new');
    expect(ids(first.search('fox'))).toEqual(['base', 'new']);
  });
});

test('a TextStore refuses what it would misread', () => {
  const store = scratchStore();
  const texts = new TextStore(store, 'a');
  expect(thrownBy(() => new TextStore('./notes.db', 'a')).message).toMatch(/Store\.open/);
  for (const call of [
    () => new TextStore(store),
    () => new TextStore(store, 'a', { weights: { title: 2 } }),
    () => texts.write(['id', 'text']),
    () => texts.write({ id: 'text' }),
    () => texts.write([['id', 'title', 'body']]),
    () => texts.write([['id', 'text']], { language: 'english' }),
  ]) {
    expect(thrownBy(call).code).toBe('InvalidArgument');
  }
  expect([...store.keys()]).toEqual([]);
  expect([inspect(texts), JSON.stringify(texts)]).toEqual(["TextStore('a')", '{}']);
});
