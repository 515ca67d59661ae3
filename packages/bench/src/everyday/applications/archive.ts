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

const reportCount = sizeOver(200);
const anyReport = (draw: Draw, size: number): string => idOf(draw.survivor(reportCount(size)));

/** A report takes about 25 KB as JSON. */
const reportsPlan: CollectionPlan = {
  name: 'reports',
  count: reportCount,
  fields: (n, draw) => ({
    title: draw.text(4),
    at: timeOf(n),
    sections: times(100, (number) => ({
      number,
      text: draw.text(25),
      author: { id: draw.below(100), name: draw.text(2) },
      marks: [draw.below(9), draw.below(9)],
    })),
    revision: 0,
    comments: [],
  }),
  indexes: [{ fields: ['at'] }],
  history: usualHistory((_, draw) => ({ revision: draw.below(10) })),
};

export const archive: Application = {
  name: 'archive',
  collections: [reportsPlan],
  rows: [
    read({
      name: 'read a large document',
      ask: ({ draw, size }) => [anyReport(draw, size)],
      varvedb: ({ reports }, id) => reports.findById(id),
      sqlite: (sql) => sql.document('SELECT body FROM reports WHERE id = ?'),
    }),
    read({
      name: 'the titles of 20 large documents',
      ask: ({ draw, size }) => [timeOf(draw.below(reportCount(size) / 2))],
      varvedb: ({ reports }, $gte) =>
        reports.query().filter({ at: { $gte } }).sortBy('at').limit(20).project(['title']).execute(),
      sqlite: (sql) =>
        sql.records('SELECT id AS _id, {title} AS title FROM reports WHERE {at} >= ? ORDER BY {at} LIMIT 20'),
    }),
    write({
      name: 'set a field of a large document',
      ask: ({ draw, size, call }) => [call, anyReport(draw, size)],
      varvedb: ({ reports }, revision, _id) => Number(reports.updateOne({ _id }, { revision })),
      sqlite: (sql) => sql.changes("UPDATE reports SET body = json_set(body, '$.revision', ?) WHERE id = ?"),
    }),
    write({
      name: 'set a field of a large document, by updateById',
      ask: ({ draw, size, call }) => [call, anyReport(draw, size)],
      varvedb: ({ reports }, revision, id) => Math.sign(reports.updateById(id, { revision })._version),
      sqlite: (sql) => sql.changes("UPDATE reports SET body = json_set(body, '$.revision', ?) WHERE id = ?"),
    }),
    write({
      name: '$push to a large document',
      ask: ({ draw, size }) => [draw.text(10), anyReport(draw, size)],
      varvedb: ({ reports }, comments, _id) => Number(reports.updateOne({ _id }, { $push: { comments } })),
      sqlite: (sql) => sql.changes("UPDATE reports SET body = json_insert(body, '$.comments[#]', ?) WHERE id = ?"),
    }),
    write({
      name: '$push to a long array',
      ask: ({ draw, size, call }) => [{ number: 100 + call, text: draw.text(5) }, anyReport(draw, size)],
      varvedb: ({ reports }, sections, _id) => Number(reports.updateOne({ _id }, { $push: { sections } })),
      sqlite(sql) {
        const push = sql.changes("UPDATE reports SET body = json_insert(body, '$.sections[#]', json(?)) WHERE id = ?");
        return (section, id) => push(JSON.stringify(section), id);
      },
    }),
    write({
      name: 'a pipeline on a large document',
      ask: ({ draw, size }) => [anyReport(draw, size)],
      varvedb: ({ reports }, _id) =>
        Number(reports.updateOne({ _id }, [{ $set: { revision: { $add: ['$revision', 1] } } }])),
      sqlite: (sql) =>
        sql.changes("UPDATE reports SET body = json_set(body, '$.revision', {revision} + 1) WHERE id = ?"),
    }),
    write({
      name: 'add a large document',
      ask: ({ newNumber, size }) => [documentOf(reportsPlan, newNumber, size)],
      varvedb: ({ reports }, report) => reports.insert(report),
      sqlite: (sql) => sql.insert('reports'),
    }),
  ],
};
