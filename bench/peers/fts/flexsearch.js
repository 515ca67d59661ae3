import { Index } from 'flexsearch';
import { TOP_HITS } from '../../../dist/cli/src/bench/fts/data.js';

/** In memory alone. It keeps no text, and ranks by a word's position, not by BM25. */
export function open() {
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
