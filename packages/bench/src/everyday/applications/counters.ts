import { type Application, type CollectionPlan, read, sizeOver, write } from '../application.js';
import { idOf, times } from '../draw.js';

const COUNTERS = 20;

const IDS = times(COUNTERS, idOf);
const updatesOfEach = sizeOver(40);

const countersPlan: CollectionPlan = {
  name: 'counters',
  count: () => COUNTERS,
  fields: (n) => ({ name: `counter${n}`, hits: 0 }),
  indexes: [],
  history: times(5, (sitting) => () => ({ hits: sitting })),
};

const pagesPlan: CollectionPlan = {
  name: 'pages',
  count: sizeOver(20),
  fields: () => ({ views: 1 }),
  indexes: [],
  history: [(n) => ({ views: n })],
};

export const counters: Application = {
  name: 'counters',
  collections: [countersPlan, pagesPlan],
  rows: [
    read({
      name: 'scan 20 that were each updated 5,000 times',
      only: 'lived',
      before: {
        varvedb({ counters }, size) {
          for (let round = updatesOfEach(size); round > 0; round--)
            for (const id of IDS) counters.increment(id, 'hits', 1);
        },
        // SQLite updates in place, so one step leaves it as all of them would.
        sqlite: (sql, size) =>
          sql.changes("UPDATE counters SET body = json_set(body, '$.hits', {hits} + ?)")(updatesOfEach(size)),
      },
      varvedb: ({ counters }) => counters.findAll(),
      sqlite: (sql) => sql.documents('SELECT body FROM counters ORDER BY id'),
    }),
    write({
      name: 'increment a hot one',
      ask: ({ draw }) => [IDS[draw.skewed(COUNTERS)]],
      varvedb: ({ counters }, id) => counters.increment(id, 'hits', 1),
      sqlite: (sql) =>
        sql.value("UPDATE counters SET body = json_set(body, '$.hits', {hits} + 1) WHERE id = ? RETURNING {hits}"),
    }),
    write({
      name: 'upsert a page view',
      ask: ({ draw, size }) => [idOf(draw.below(2 * pagesPlan.count(size)))],
      varvedb: ({ pages }, id) => void pages.upsertById(id, { $inc: { views: 1 } }),
      sqlite(sql) {
        const upsert = sql.changes(`INSERT INTO pages VALUES (?, json_object('_id', ?, 'views', 1))
          ON CONFLICT (id) DO UPDATE SET body = json_set(body, '$.views', {views} + 1)`);
        return (id) => void upsert(id, id);
      },
    }),
  ],
};
