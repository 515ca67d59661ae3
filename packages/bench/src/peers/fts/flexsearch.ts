import { TOP_HITS } from '../../suites/fts/data.js';
import type { TextStore } from '../../suites/fts/suite.js';
import { loadPeer } from '../install.js';

interface Index {
  add(id: number, text: string): void;
  search(query: string, options: { limit: number; suggest: boolean }): number[];
}

const { Index } = loadPeer<{ Index: new (options: { encode(text: string): string[] }) => Index }>('flexsearch');

/** FlexSearch stores nothing on disk. It keeps no text, and ranks by a word's position, not by BM25. */
export function open(): TextStore {
  const index = new Index({ encode: (text) => text.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [] });
  return {
    add(texts) {
      for (const { number, text } of texts) index.add(number, text);
    },
    reopen() {},
    search: (words) => index.search(words.join(' '), { limit: TOP_HITS, suggest: true }),
    close() {},
  };
}
