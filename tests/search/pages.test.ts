import { describe, expect, test } from 'vitest';
import { TextStore } from '../../packages/fts/src/index.js';
import { scratchDatabase } from '../support/database.js';
import { thrownBy } from '../support/errors.js';
import { scratchStore } from './bare-index.js';
import { indexed, withTextIndex } from './collections.js';

const SHOP = [
  {
    _id: 'a',
    title: 'Running shoes',
    about: { text: 'Light, for the road' },
    brand: 'Swift',
    tags: ['road', 'sale', 'sale'],
  },
  { _id: 'b', title: 'Road bike', about: { text: 'Outruns running shoes' }, brand: 'Velo', tags: ['road'] },
  { _id: 'c', title: 'Trail shoes', about: { text: ['Café racer', 'running'] }, brand: 'Swift', tags: [] },
  { _id: 'd', title: 'Shoe polish', about: { text: 'title: none' }, brand: null },
];
const ids = (hits) => hits.map(({ docId }) => docId).sort();

function shop(version) {
  const db = withTextIndex(['title', 'about.text'], { language: 'english', version });
  db.collection('posts').insertMany(SHOP);
  return { db, posts: db.collection('posts') };
}

describe.each([1, 2])('in format %i', (version) => {
  test('a page has the hits of search with their documents, and counts every match', () => {
    const { posts } = shop(version);
    const options = { scoring: 'relevance', offset: 1, limit: 2, highlight: true };
    const page = posts.searchPage('running shoes', { ...options, facets: ['brand', 'tags', 'nothing'] });
    const withDocument = (hit) => ({ ...hit, document: posts.findById(hit.docId) });
    expect(page).toEqual({
      hits: posts.search('running shoes', options).map(withDocument),
      total: 4,
      facets: {
        brand: [
          { value: 'Swift', count: 2 },
          { value: 'Velo', count: 1 },
        ],
        tags: [
          { value: 'road', count: 2 },
          { value: 'sale', count: 1 },
        ],
        nothing: [],
      },
    });
    expect(posts.searchPage('shoes', { limit: 0, filter: { brand: 'Swift' } })).toEqual({
      hits: [],
      total: 2,
      facets: {},
    });
    expect(posts.searchPage('bike', { projection: { brand: 1 } }).hits[0].document).toEqual({
      _id: 'b',
      brand: 'Velo',
    });
    expect(posts.searchPage('shoes', { facets: ['$version'] }).facets).toEqual({ $version: [{ value: 1, count: 4 }] });
    expect(posts.searchPage('', { facets: ['brand'] })).toEqual({ hits: [], total: 0, facets: { brand: [] } });
  });

  test('a field scopes a word, a phrase and a prefix, and any other name is a word', () => {
    const { posts } = shop(version);
    for (const [query, found] of [
      ['title:running', ['a']],
      ['about.text:run', ['b', 'c']],
      ['title:"running shoes"', ['a']],
      ['about.text:"running sh"*', ['b']],
      ['shoes -title:shoes', ['b']],
      ['+title:ro* shoes', ['b']],
      ['title:biek~', ['b']],
      ['brand:polish', ['d']],
      ['title:', ['d']],
      ['"racer running"', []],
    ]) {
      expect(ids(posts.search(query)), query).toEqual(found);
    }
    expect(ids(posts.search('title:bike', { syntax: false }))).toEqual(['b', 'd']);
    const [{ highlights }] = posts.search('title:road title:shoes', { highlight: true, filter: { _id: 'b' } });
    expect(Object.keys(highlights)).toEqual(['title']);
  });

  test('as you type, only an unfinished last word is a prefix', () => {
    const { posts } = shop(version);
    const typed = (query, options) => ids(posts.search(query, { asYouType: true, match: 'all', ...options }));
    expect(typed('r')).toEqual(['a', 'b', 'c']);
    expect(typed('runni')).toEqual(['a', 'b', 'c']);
    expect(typed('runs')).toEqual(['a', 'b', 'c']);
    expect(typed('shoes pol')).toEqual(['d']);
    expect(typed('shose pol', { fuzzy: true })).toEqual(['d']);
    expect(typed('title:tr')).toEqual(['c']);
    expect([typed('pol shoes'), typed('pol '), typed('"pol"'), typed('polish -sh')]).toEqual([[], [], [], ['d']]);
  });

  test('suggestions are words as written, most frequent first, in a transaction too', () => {
    const { db, posts } = shop(version);
    expect(posts.suggest('r')).toEqual(['running', 'road', 'racer']);
    expect(posts.suggest('trail SH', { limit: 1 })).toEqual(['shoes']);
    expect([posts.suggest('cafe'), posts.suggest('th'), posts.suggest('?')]).toEqual([['café'], [], []]);
    const inside = db.beginTransaction().collection('posts');
    inside.deleteById('c');
    inside.insert({ title: 'Rucksack', brand: 'Alp' });
    expect(inside.suggest('r')).toEqual(['road', 'running', 'rucksack']);
    expect(inside.searchPage('rucksack', { facets: ['brand'] }).facets.brand).toEqual([{ value: 'Alp', count: 1 }]);
    const follower = scratchDatabase({ readOnly: true }, db.info().path).collection('posts');
    expect([follower.suggest('ra'), follower.searchPage('racer').total]).toEqual([['racer'], 1]);
  });
});

test('a joined spelling is suggested as it was written', () => {
  const { posts } = indexed(['wi-fi', 'state-of-the-art']);
  expect([posts.suggest('wif'), posts.suggest('stateo')]).toEqual([['wi-fi'], ['state-of-the-art']]);
});

test('bad arguments are refused', () => {
  const { posts } = shop(2);
  for (const call of [
    () => posts.search('shoes', { facets: ['brand'] }),
    () => posts.search('shoes', { asYouType: 'yes' }),
    () => posts.searchPage('shoes', { facets: 'brand' }),
    () => posts.searchPage('shoes', { facets: [5] }),
    () => posts.searchPage('shoes', null),
    () => posts.suggest(5),
    () => posts.suggest('sh', { limit: -1 }),
    () => posts.suggest('sh', { fuzzy: true }),
  ]) {
    expect(thrownBy(call).code).toBe('InvalidArgument');
  }
});

test('a TextStore has pages, suggestions and named fields, and keeps format 1 where it finds it', () => {
  const store = scratchStore();
  store.put('old/m', JSON.stringify([0, '[1,null,[]]']));
  for (const prefix of ['old/', 'new/']) {
    const texts = new TextStore(store, prefix, { fields: ['title', 'body'] });
    texts.write([
      ['a', ['Bees', 'wi-fi']],
      ['b', ['Beetles', 'not bees']],
    ]);
    expect(texts.searchPage('title:bees')).toMatchObject({
      hits: [{ docId: 'a', text: [['Bees'], ['wi-fi']] }],
      total: 1,
    });
    expect(texts.suggest('be')).toEqual(['bees', 'beetles']);
    expect(ids(texts.search('wifi'))).toEqual(prefix === 'old/' ? [] : ['a']);
  }
});
