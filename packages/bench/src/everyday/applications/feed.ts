import type { AnyDocument, Collection, Query } from '#doc';
import {
  type Application,
  type CollectionPlan,
  documentOf,
  read,
  sizeOver,
  usualHistory,
  write,
} from '../application.js';
import { type Draw, idOf, timeOf, times } from '../draw.js';
import { placeholders } from '../sql.js';

const userCount = sizeOver(100);
const anyUser = (draw: Draw, size: number): string => `user${draw.below(userCount(size))}`;
const earlyTime = (draw: Draw, size: number): number => timeOf(size / 4 + draw.below(size / 4));

const newestFirst = (posts: Collection): Query => posts.query().sortBy('at', 'desc');
/** The token of the page that starts halfway down, and by the suite's size the post before it. */
const halfway = new WeakMap<Collection, string | null>();
const lastSeen = new Map<number, AnyDocument>();

const postsPlan: CollectionPlan = {
  name: 'posts',
  count: (size) => size,
  fields: (n, draw, size) => ({
    user: anyUser(draw, size),
    at: timeOf(n),
    topic: `topic${draw.below(50)}`,
    likes: draw.skewed(500),
    text: draw.text(14),
  }),
  indexes: [{ fields: ['at'] }, { fields: ['user', 'at'] }],
  history: usualHistory((_, draw) => ({ likes: draw.below(500) })),
};

export const feed: Application = {
  name: 'feed',
  collections: [postsPlan],
  rows: [
    read({
      name: 'a post by id',
      ask: ({ draw, size }) => [idOf(draw.below(size))],
      varvedb: ({ posts }, id) => posts.findById(id),
      sqlite: (sql) => sql.document('SELECT body FROM posts WHERE id = ?'),
    }),
    read({
      name: '$in of 50 ids',
      ask: ({ draw, size }) => [times(50, () => idOf(draw.below(size)))],
      varvedb: ({ posts }, $in) => posts.find({ _id: { $in } }),
      sqlite: (sql) => sql.documents(`SELECT body FROM posts WHERE id IN (${placeholders(50)}) ORDER BY id`),
    }),
    read({
      name: 'newest 20 of a user',
      ask: ({ draw, size }) => [anyUser(draw, size)],
      varvedb: ({ posts }, user) => posts.query().filter({ user }).sortBy('at', 'desc').limit(20).execute(),
      sqlite: (sql) => sql.documents('SELECT body FROM posts WHERE {user} = ? ORDER BY {at} DESC LIMIT 20'),
    }),
    ...[5, 100].map((users) =>
      read({
        name: `$in of ${users} users, newest 20`,
        ask: ({ draw, size }) => [times(users, () => anyUser(draw, size))],
        varvedb: ({ posts }, $in) => posts.query().filter({ user: { $in } }).sortBy('at', 'desc').limit(20).execute(),
        sqlite: (sql) =>
          sql.documents(`SELECT body FROM posts JOIN (SELECT rowid AS found, {at} AS at FROM posts INDEXED BY posts_user_at
            WHERE {user} IN (${placeholders(users)}) ORDER BY {at} DESC LIMIT 20) ON posts.rowid = found ORDER BY at DESC`),
      }),
    ),
    read({
      name: 'newest 10 of an unindexed topic',
      ask: ({ draw }) => [`topic${draw.below(50)}`],
      varvedb: ({ posts }, topic) => posts.query().filter({ topic }).sortBy('at', 'desc').limit(10).execute(),
      sqlite: (sql) => sql.documents('SELECT body FROM posts WHERE {topic} = ? ORDER BY {at} DESC LIMIT 10'),
    }),
    read({
      name: 'max of an indexed field',
      varvedb: ({ posts }) => posts.query().max('at'),
      sqlite: (sql) => sql.value('SELECT {at} FROM posts ORDER BY {at} DESC LIMIT 1'),
    }),
    read({
      name: 'findOne on a wide range',
      ask: ({ draw, size }) => [earlyTime(draw, size)],
      varvedb: ({ posts }, $gte) => posts.findOne({ at: { $gte } }),
      sqlite: (sql) => sql.document('SELECT body FROM posts WHERE {at} >= ? LIMIT 1'),
      expected: (sql) => sql.document('SELECT body FROM posts WHERE +{at} >= ? ORDER BY id LIMIT 1'),
    }),
    read({
      name: 'limit 20 on a wide range',
      ask: ({ draw, size }) => [earlyTime(draw, size)],
      varvedb: ({ posts }, $gte) => posts.query().filter({ at: { $gte } }).limit(20).execute(),
      sqlite: (sql) => sql.documents('SELECT body FROM posts WHERE {at} >= ? LIMIT 20'),
      expected: (sql) => sql.documents('SELECT body FROM posts WHERE +{at} >= ? ORDER BY id LIMIT 20'),
    }),
    read({
      name: 'a deep skip',
      grows: 'range',
      ask: ({ draw, size }) => [Math.floor(size / 4) + draw.below(100)],
      varvedb: ({ posts }, skip) => posts.query().sortBy('at', 'desc').skip(skip).limit(20).execute(),
      sqlite: (sql) => sql.documents('SELECT body FROM posts ORDER BY {at} DESC LIMIT 20 OFFSET ?'),
    }),
    read({
      name: 'a deep page',
      before: {
        varvedb({ posts }, size) {
          const { documents, next } = newestFirst(posts).page({ limit: Math.floor(size / 2) });
          halfway.set(posts, next);
          lastSeen.set(size, documents.at(-1)!);
        },
        sqlite() {},
      },
      ask: ({ size }) => [lastSeen.get(size)?.at, lastSeen.get(size)?._id],
      varvedb: ({ posts }) => newestFirst(posts).page({ limit: 20, after: halfway.get(posts) }).documents,
      sqlite(sql) {
        const page = sql.documents(`SELECT body FROM posts WHERE {at} <= ? AND ({at} < ? OR id < ?)
          ORDER BY {at} DESC, id DESC LIMIT 21`);
        return (at, id) => page(at, at, id).slice(0, 20);
      },
    }),
    read({
      name: 'count of a range',
      grows: 'range',
      ask: ({ draw, size }) => [earlyTime(draw, size), timeOf(size * 0.6)],
      varvedb: ({ posts }, $gte, $lt) => posts.count({ at: { $gte, $lt } }),
      sqlite: (sql) => sql.value('SELECT count(*) FROM posts WHERE {at} >= ? AND {at} < ?'),
    }),
    read({
      name: 'distinct users',
      grows: 'range',
      varvedb: ({ posts }) => posts.distinct('user'),
      sqlite: (sql) => sql.values('SELECT DISTINCT {user} FROM posts ORDER BY 1'),
    }),
    write({
      name: 'add a post',
      ask: ({ newNumber, size }) => [documentOf(postsPlan, newNumber, size)],
      varvedb: ({ posts }, post) => posts.insert(post),
      sqlite: (sql) => sql.insert('posts'),
    }),
    write({
      name: 'like a post',
      ask: ({ draw, size }) => [idOf(draw.survivor(size))],
      varvedb: ({ posts }, _id) => Number(posts.updateOne({ _id }, { $inc: { likes: 1 } })),
      sqlite: (sql) => sql.changes("UPDATE posts SET body = json_set(body, '$.likes', {likes} + 1) WHERE id = ?"),
    }),
  ],
};
