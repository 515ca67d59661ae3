import { Database, type SearchOptions } from '#doc';
import { CACHE_BYTES } from '../../harness/suite.js';
import { TOP_HITS } from './data.js';
import type { TextStore } from './suite.js';

export function open(directory: string): TextStore {
  const connect = (): Database => Database.open(directory, { cacheSize: CACHE_BYTES });
  let db = connect();
  let texts = db.collection('texts');
  db.createTextIndex('texts', 'by_text', ['text']);
  const best = (query: string, { scoring, asYouType }: SearchOptions): number[] =>
    texts.search(query, { scoring, asYouType, limit: TOP_HITS }).map(({ docId }) => Number(docId));
  return {
    add: (batch) => texts.insertMany(batch.map(({ number, text }) => ({ _id: String(number).padStart(8, '0'), text }))),
    reopen() {
      db.close();
      db = connect();
      texts = db.collection('texts');
    },
    search: (words) => best(words.join(' '), { scoring: 'bm25' }),
    phrase: (words) => best(`"${words.join(' ')}"`, { scoring: 'bm25' }),
    typo: (word, maxEdits) => best(`${word}~${maxEdits}`, { scoring: 'bm25' }),
    typed: (words) => best(words.join(' '), { scoring: 'relevance', asYouType: true }),
    close: () => db.close(),
  };
}
