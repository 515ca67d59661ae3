import { describe, expect, test } from 'vitest';
import { indexed } from './collections.js';

const RELEVANCE = { scoring: 'relevance' };
const padding = ' lorem ipsum'.repeat(30);

describe.each([1, 2])('in format %i', (version) => {
  const best = (texts, query, options) => indexed(texts, { version }).ranked(query, { ...RELEVANCE, ...options });

  test('an exact word ranks above its typos, however rare they are', () => {
    const shirts = [1, 2, 3, 4].map((i) => `red shirt ${'!'.repeat(i)}`);
    expect(
      best([...shirts, `shirt${padding}`, 'skirt skirt', 'short shorts'], 'shirt', { fuzzy: true })
        .slice(-2)
        .sort(),
    ).toEqual(['short shorts', 'skirt skirt']);
    expect(best(['dotabose', 'databose'], 'database~')).toEqual(['databose', 'dotabose']);
  });

  test.each([
    ['car*', {}],
    ['car', { asYouType: true }],
  ])('an exact word ranks above its completions for %s', (query, options) => {
    const texts = ['carburetor carpet card', 'red car', `old car${padding}`];
    expect(best(texts, query, options)).toEqual([texts[1], texts[2], texts[0]]);
  });

  test('words that stand together rank above words apart', () => {
    const texts = ['ann wrote to bob of com and example', 'wrote to bob of and ann@example.com'];
    expect(best(texts, 'ann@example.com')[0]).toBe(texts[1]);
    const spread = ['new aa bb cc york', 'york new aa bb cc', 'zz new york bb cc'];
    expect(best(spread, 'new york')).toEqual(spread.toReversed());
    expect(best(spread, 'new y', { asYouType: true })).toEqual(spread.toReversed());
  });

  test('a word that every document has still ranks them', () => {
    expect(best(['bees and wasps', 'bees bees'], 'bees')).toEqual(['bees bees', 'bees and wasps']);
  });

  test('a repeated query word counts more', () => {
    expect(best(['ant', 'bee'], 'bee ant bee')).toEqual(['bee', 'ant']);
  });
});

test('a function word counts for little, and a word that comes in bursts for more', () => {
  const { ranked } = indexed(['however', 'silt', 'ant', 'ant fly', 'bee', 'bee bee bee'], { language: 'english' });
  expect(ranked('however silt', RELEVANCE)).toEqual(['silt', 'however']);
  expect(ranked('ant bee', RELEVANCE).filter((text) => text.length === 3)).toEqual(['bee', 'ant']);
});

test('a title of stop words ranks by their order', () => {
  const texts = ['be not or to to be', 'to be or not to be'];
  expect(indexed(texts, { language: 'english' }).ranked('to be or not to be', RELEVANCE)[0]).toBe(texts[1]);
});
