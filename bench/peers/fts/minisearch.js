import MiniSearch from 'minisearch';
import { TOP_HITS } from '../../../dist/cli/src/bench/fts/data.js';

/** In memory alone. */
export function open() {
  const index = new MiniSearch({ idField: 'number', fields: ['text'], storeFields: ['text'] });
  return {
    add: (texts) => index.addAll(texts),
    reopen() {},
    search: (words) =>
      index
        .search(words.join(' '))
        .slice(0, TOP_HITS)
        .map(({ id }) => id),
    close() {},
  };
}
