import { expect, test } from 'vitest';
import { Chains, NO_LINK } from './chains.js';

test('each term gives back its pairs in order, across several pages', () => {
  const chains = new Chains();
  const model = [[], [], [], []];
  for (let n = 0; n < 40_000; n++) {
    const term = n % 7 === 0 ? 3 : n % 2;
    chains.append(term, n, -n - 1);
    model[term].push(`${n} ${n} ${-n - 1}`);
  }
  for (const [term, pairs] of model.entries()) {
    const found = [];
    for (let link = chains.first(term); link !== NO_LINK; link = chains.next(link)) {
      found.push(`${chains.ordinalOf(link)} ${chains.left(link)} ${chains.right(link)}`);
    }
    expect(found.join()).toBe(pairs.join());
  }
});
