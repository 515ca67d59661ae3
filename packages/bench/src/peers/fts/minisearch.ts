import { TOP_HITS } from '../../suites/fts/data.js';
import type { Text, TextStore } from '../../suites/fts/suite.js';
import { loadPeer } from '../install.js';

interface MiniSearch {
  addAll(texts: Text[]): void;
  search(query: string, options?: object): { id: number }[];
}

const MiniSearch = loadPeer<new (options: object) => MiniSearch>('minisearch');

/** MiniSearch stores nothing on disk. */
export function open(): TextStore {
  const index = new MiniSearch({ idField: 'number', fields: ['text'], storeFields: ['text'] });
  const best = (query: string, options?: object): number[] =>
    index
      .search(query, options)
      .slice(0, TOP_HITS)
      .map(({ id }) => id);
  return {
    add: (texts) => index.addAll(texts),
    reopen() {},
    search: (words) => best(words.join(' ')),
    typo: (word, fuzzy) => best(word, { fuzzy }),
    close() {},
  };
}
