// Collections with a text index in either format.
import { Store } from '../../packages/kv/src/public.js';
import { scratchDatabase } from '../support/database.js';
import { scratchDirectory } from '../support/scratch.js';

/** A database whose empty collection `posts` has the index `text`. In format 1, that is as the first release made it. */
export function withTextIndex(fields, { version = 2, ...options } = {}, databaseOptions = {}) {
  const directory = scratchDirectory();
  const db = scratchDatabase(databaseOptions, directory);
  db.createTextIndex('posts', 'text', fields, options);
  if (version === 2) return db;
  db.close();
  const store = Store.open(directory);
  for (const [key, value] of store.scan()) {
    if (value.includes('textFormat2')) store.put(key, Uint8Array.of(1));
    if (value.includes('{"version":2')) store.put(key, String(value).replace('{"version":2', '{"version":1'));
  }
  store.close();
  return scratchDatabase(databaseOptions, directory);
}

/** Each text is its own id, so `found` gives texts in their order, and `ranked` the best first. */
export function indexed(texts, options) {
  const db = withTextIndex(['body'], options);
  const posts = db.collection('posts');
  posts.insertMany(texts.map((body) => ({ _id: body, body })));
  const ranked = (...given) => posts.search(...given).map(({ docId }) => docId);
  const found = (...given) => ranked(...given).sort((a, b) => texts.indexOf(a) - texts.indexOf(b));
  return { db, posts, ranked, found };
}
