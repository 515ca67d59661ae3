import { type Application, type CollectionPlan, documentOf, read, write } from '../application.js';
import { type Draw, timeOf, times } from '../draw.js';

const SENSORS = 50;
const PURGED_AT_ONCE = 500;

/** Gives the start and end of a span in the newer half, which every state has. */
function span(draw: Draw, size: number, readings: number): [number, number] {
  const first = size / 2 + draw.below(size / 4);
  return [timeOf(first), timeOf(first + readings)];
}

const readingsPlan: CollectionPlan = {
  name: 'readings',
  count: (size) => size,
  fields: (n, draw) => ({ sensor: `sensor${draw.below(SENSORS)}`, at: timeOf(n), value: draw.below(1000) }),
  indexes: [{ fields: ['at'] }, { fields: ['sensor', 'at'] }],
  history: [(n, size) => (n < size / 2 ? 'delete' : undefined)],
};

const oldest = read({
  name: 'the oldest',
  varvedb: ({ readings }) => readings.query().sortBy('at').first(),
  sqlite: (sql) => sql.document('SELECT body FROM readings ORDER BY {at} LIMIT 1'),
});

export const series: Application = {
  name: 'series',
  collections: [readingsPlan],
  rows: [
    oldest,
    read({
      name: "min of a sensor's times",
      ask: ({ draw }) => [`sensor${draw.below(SENSORS)}`],
      varvedb: ({ readings }, sensor) => readings.query().filter({ sensor }).min('at'),
      sqlite: (sql) => sql.value('SELECT {at} FROM readings WHERE {sensor} = ? ORDER BY {at} LIMIT 1'),
    }),
    read({
      name: "sum of a sensor's span",
      ask: ({ draw, size }) => [`sensor${draw.below(SENSORS)}`, ...span(draw, size, 5000)],
      varvedb: ({ readings }, sensor, $gte, $lt) => readings.query().filter({ sensor, at: { $gte, $lt } }).sum('value'),
      sqlite: (sql) => sql.value('SELECT total({value}) FROM readings WHERE {sensor} = ? AND {at} >= ? AND {at} < ?'),
    }),
    read({
      name: 'group a span of 1,000 by sensor',
      ask: ({ draw, size }) => span(draw, size, 1000),
      varvedb: ({ readings }, $gte, $lt) =>
        readings.aggregate().match({ at: { $gte, $lt } }).groupBy('sensor').max('value', 'peak').execute(),
      sqlite: (sql) =>
        sql.records(`SELECT {sensor} AS _id, max({value}) AS peak FROM readings INDEXED BY readings_at
          WHERE {at} >= ? AND {at} < ? GROUP BY 1 ORDER BY 1`),
    }),
    read({
      name: 'a span of 20, by $expr',
      ask: ({ draw, size }) => span(draw, size, 20),
      varvedb: ({ readings }, from, to) =>
        readings.find({ $expr: { $and: [{ $gte: ['$at', from] }, { $lt: ['$at', to] }] } }, { sort: { at: 1 } }),
      sqlite: (sql) => sql.documents('SELECT body FROM readings WHERE {at} >= ? AND {at} < ? ORDER BY {at}'),
    }),
    read({
      name: 'distinct sensors',
      varvedb: ({ readings }) => readings.distinct('sensor'),
      sqlite: (sql) => sql.values('SELECT DISTINCT {sensor} FROM readings ORDER BY 1'),
    }),
    read({
      name: 'distinct sensors of a recent span',
      ask: ({ draw, size }) => [span(draw, size, 0)[0]],
      varvedb: ({ readings }, $gte) => readings.distinct('sensor', { at: { $gte } }),
      sqlite: (sql) =>
        sql.values(`WITH sensors AS MATERIALIZED (SELECT DISTINCT {sensor} AS name FROM readings)
          SELECT name FROM sensors WHERE EXISTS (SELECT 1 FROM readings WHERE {sensor} = +name AND {at} >= ?) ORDER BY 1`),
    }),
    read({
      name: 'the latest of each sensor, by $group',
      varvedb: ({ readings }) =>
        readings
          .aggregate([{ $sort: { at: -1 } }, { $group: { _id: '$sensor', latest: { $first: '$$ROOT' } } }])
          .execute()
          .map(({ latest }) => latest),
      sqlite: (sql) =>
        sql.documents(`SELECT (SELECT body FROM readings WHERE {sensor} = +name ORDER BY {at} DESC LIMIT 1)
          FROM (SELECT DISTINCT {sensor} AS name FROM readings) ORDER BY name`),
    }),
    read({
      name: 'the first and last time, by $group',
      varvedb: ({ readings }) =>
        readings.aggregate([{ $group: { _id: null, first: { $min: '$at' }, last: { $max: '$at' } } }]).execute(),
      sqlite: (sql) =>
        sql.records(`SELECT NULL AS _id, (SELECT {at} FROM readings ORDER BY {at} LIMIT 1) AS first,
          (SELECT {at} FROM readings ORDER BY {at} DESC LIMIT 1) AS last`),
    }),
    read({
      name: 'by sensor, and then newest first',
      varvedb: ({ readings }) => readings.find({}, { sort: { sensor: 1, at: -1 }, limit: 20 }),
      sqlite: (sql) => sql.documents('SELECT body FROM readings ORDER BY {sensor}, {at} DESC LIMIT 20'),
    }),
    write({
      name: 'append 100',
      ask: ({ newNumber, size }) => [times(100, (index) => documentOf(readingsPlan, newNumber + index, size))],
      varvedb: ({ readings }, batch) => readings.insertMany(batch),
      sqlite(sql) {
        const insert = sql.insert('readings');
        return sql.transaction((batch) => batch.map(insert));
      },
    }),
    write({
      name: `deleteMany of the oldest ${PURGED_AT_ONCE}`,
      maxCalls: (size) => size / 4 / PURGED_AT_ONCE,
      ask: ({ call, size, state }) => [timeOf((state === 'lived' ? size / 2 : 0) + (call + 1) * PURGED_AT_ONCE)],
      varvedb: ({ readings }, $lt) => readings.deleteMany({ at: { $lt } }),
      sqlite: (sql) => sql.changes('DELETE FROM readings WHERE {at} < ?'),
    }),
    {
      ...oldest,
      name: 'the oldest, just after deleting the older half',
      only: 'fresh',
      before: {
        varvedb: ({ readings }, size) => readings.deleteMany({ at: { $lt: timeOf(size / 2) } }),
        sqlite: (sql, size) => sql.changes('DELETE FROM readings WHERE {at} < ?')(timeOf(size / 2)),
      },
    },
  ],
};
