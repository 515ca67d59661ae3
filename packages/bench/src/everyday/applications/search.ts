import type { AnyDocument, Collection, SearchOptions } from '#doc';
import {
  type Application,
  type CollectionPlan,
  documentOf,
  read,
  sizeOver,
  usualHistory,
  write,
} from '../application.js';
import { type Draw, VOCABULARY, idOf } from '../draw.js';

const articleCount = sizeOver(10);
const anyWord = (draw: Draw): string => VOCABULARY[20 + draw.below(500)];

const ADD_TEXT = "INSERT INTO words (rowid, text) VALUES (new.rowid, new.body ->> '$.text');";
const REMOVE_TEXT = "INSERT INTO words (words, rowid, text) VALUES ('delete', old.rowid, old.body ->> '$.text');";
const BEST_TEN = `SELECT body FROM (SELECT rowid AS found, bm25(words) AS score FROM words WHERE words MATCH ? ORDER BY score LIMIT 10)
  CROSS JOIN articles ON articles.rowid = found`;

const articlesPlan: CollectionPlan = {
  name: 'articles',
  count: articleCount,
  fields: (_, draw) => ({ section: draw.below(5), text: draw.text(30) }),
  indexes: [{ fields: ['text'], kind: 'text' }],
  sqliteSchema: `
    CREATE VIRTUAL TABLE words USING fts5(text, content = '', prefix = '3');
    CREATE TRIGGER article_added AFTER INSERT ON articles BEGIN ${ADD_TEXT} END;
    CREATE TRIGGER article_changed AFTER UPDATE ON articles BEGIN ${REMOVE_TEXT} ${ADD_TEXT} END;
    CREATE TRIGGER article_deleted AFTER DELETE ON articles BEGIN ${REMOVE_TEXT} END;`,
  history: usualHistory((_, draw) => ({ text: draw.text(30) })),
};

function bestTen(articles: Collection, query: string, options?: SearchOptions): unknown[] {
  const hits = articles.search(query, { scoring: 'bm25', match: 'all', limit: 10, ...options });
  return hits.map(({ docId }) => articles.findById(docId));
}

/** Rankings differ in their details, so the engines must agree on the number of hits, and that each has the words. */
function matchesOf(answer: unknown, query: string): boolean[] {
  const patterns = query.split(' ').map((word) => new RegExp(`\\b${word.replace('*', '\\w*')}\\b`));
  return (answer as AnyDocument[]).map(({ text }) => patterns.every((pattern) => pattern.test(text)));
}

export const search: Application = {
  name: 'search',
  collections: [articlesPlan],
  rows: [
    ...Object.entries({
      'as you type, three letters': (draw: Draw) => `${anyWord(draw).slice(0, 3)}*`,
      'as you type, a word and three letters': (draw: Draw) => `${anyWord(draw)} ${anyWord(draw).slice(0, 3)}*`,
    }).map(([name, queryOf]) =>
      read({
        name,
        grows: 'range',
        ask: ({ draw }) => [queryOf(draw)],
        varvedb: ({ articles }, query) => bestTen(articles, query),
        sqlite: (sql) => sql.documents(BEST_TEN),
        essence: matchesOf,
      }),
    ),
    read({
      name: 'a word and a filter',
      grows: 'range',
      ask: ({ draw }) => [anyWord(draw), draw.below(5)],
      varvedb: ({ articles }, word, section) => bestTen(articles, word, { filter: { section } }),
      sqlite: (sql) =>
        sql.documents(`SELECT body FROM words CROSS JOIN articles ON articles.rowid = words.rowid
          WHERE words MATCH ? AND {section} = ? ORDER BY bm25(words) LIMIT 10`),
      essence: (answer, word) => [matchesOf(answer, word), (answer as AnyDocument[]).map(({ section }) => section)],
    }),
    write({
      name: 'add an article',
      ask: ({ newNumber, size }) => [documentOf(articlesPlan, newNumber, size)],
      varvedb: ({ articles }, article) => articles.insert(article),
      sqlite: (sql) => sql.insert('articles'),
    }),
    write({
      name: 'edit an article',
      ask: ({ draw, size }) => [draw.text(30), idOf(draw.survivor(articleCount(size)))],
      varvedb: ({ articles }, text, _id) => Number(articles.updateOne({ _id }, { text })),
      sqlite: (sql) => sql.changes("UPDATE articles SET body = json_set(body, '$.text', ?) WHERE id = ?"),
    }),
  ],
};
