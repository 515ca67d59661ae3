import { type Application, type CollectionPlan, read, sizeOver, usualHistory, write } from '../application.js';
import { type Draw, idOf, timeOf, times } from '../draw.js';

const TAGS = 200;

const photoCount = sizeOver(4);
const anyTag = (draw: Draw): string => `tag${draw.skewed(TAGS)}`;
const someTags = (draw: Draw): string[] => [...new Set(times(3, () => anyTag(draw)))];

const ADD_TAGS = "INSERT INTO tagged SELECT value, new.body ->> '$.at', new.rowid FROM json_each(new.body, '$.tags');";
const REMOVE_TAGS = `DELETE FROM tagged
  WHERE tag IN (SELECT value FROM json_each(old.body, '$.tags')) AND at = old.body ->> '$.at' AND photo = old.rowid;`;

const photosPlan: CollectionPlan = {
  name: 'photos',
  count: photoCount,
  fields: (n, draw) => ({ at: timeOf(n), tags: someTags(draw), title: draw.text(6) }),
  indexes: [{ fields: ['tags', 'at'], kind: 'multikey' }],
  sqliteSchema: `
    CREATE TABLE tagged (tag, at, photo, PRIMARY KEY (tag, at, photo)) WITHOUT ROWID;
    CREATE TRIGGER photo_added AFTER INSERT ON photos BEGIN ${ADD_TAGS} END;
    CREATE TRIGGER photo_changed AFTER UPDATE ON photos BEGIN ${REMOVE_TAGS} ${ADD_TAGS} END;
    CREATE TRIGGER photo_deleted AFTER DELETE ON photos BEGIN ${REMOVE_TAGS} END;`,
  history: usualHistory((_, draw) => ({ tags: someTags(draw) })),
};

export const tags: Application = {
  name: 'tags',
  collections: [photosPlan],
  rows: [
    read({
      name: 'newest 20 with a tag',
      ask: ({ draw }) => [anyTag(draw)],
      varvedb: ({ photos }, tag) => photos.query().filter({ tags: tag }).sortBy('at', 'desc').limit(20).execute(),
      sqlite: (sql) =>
        sql.documents(
          'SELECT body FROM tagged JOIN photos ON photos.rowid = photo WHERE tag = ? ORDER BY at DESC LIMIT 20',
        ),
    }),
    read({
      name: '$all of two tags, newest 20',
      ask: ({ draw }) => [`tag${5 + draw.below(10)}`, `tag${draw.below(5)}`],
      varvedb: ({ photos }, ...$all) =>
        photos.query().filter({ tags: { $all } }).sortBy('at', 'desc').limit(20).execute(),
      sqlite: (sql) =>
        sql.documents(`SELECT body FROM tagged a CROSS JOIN tagged b USING (at, photo) CROSS JOIN photos ON photos.rowid = a.photo
          WHERE a.tag = ? AND b.tag = ? ORDER BY a.at DESC LIMIT 20`),
    }),
    read({
      name: 'count of a tag',
      grows: 'range',
      ask: ({ draw }) => [anyTag(draw)],
      varvedb: ({ photos }, tag) => photos.count({ tags: tag }),
      sqlite: (sql) => sql.value('SELECT count(*) FROM tagged WHERE tag = ?'),
    }),
    read({
      name: 'distinct tags',
      varvedb: ({ photos }) => photos.distinct('tags'),
      sqlite: (sql) => sql.values('SELECT DISTINCT tag FROM tagged ORDER BY 1'),
    }),
    read({
      name: 'a tag cloud',
      grows: 'scan',
      varvedb: ({ photos }) =>
        photos.aggregate([{ $unwind: '$tags' }, { $sortByCount: '$tags' }, { $limit: 20 }]).execute(),
      sqlite: (sql) =>
        sql.records('SELECT tag AS _id, count(*) AS count FROM tagged GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 20'),
    }),
    read({
      name: 'newest 20 with a tag, by $match after $unwind',
      ask: ({ draw }) => [anyTag(draw)],
      varvedb: ({ photos }, tag) =>
        photos
          .aggregate([{ $unwind: '$tags' }, { $match: { tags: tag } }, { $sort: { at: -1 } }, { $limit: 20 }])
          .execute(),
      sqlite: (sql) =>
        sql.documents(`SELECT json_set(body, '$.tags', tag) FROM tagged JOIN photos ON photos.rowid = photo
          WHERE tag = ? ORDER BY at DESC LIMIT 20`),
    }),
    write({
      name: 'add a tag',
      ask: ({ draw, size, call }) => [`new${call}`, idOf(draw.survivor(photoCount(size)))],
      varvedb: ({ photos }, tag, _id) => Number(photos.updateOne({ _id }, { $addToSet: { tags: tag } })),
      sqlite: (sql) => sql.changes("UPDATE photos SET body = json_insert(body, '$.tags[#]', ?) WHERE id = ?"),
    }),
  ],
};
