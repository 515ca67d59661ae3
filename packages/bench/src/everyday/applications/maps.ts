import {
  type Application,
  type CollectionPlan,
  documentOf,
  read,
  sizeOver,
  usualHistory,
  write,
} from '../application.js';
import { type Draw, idOf, times } from '../draw.js';

const KEYS = 200;

const boardCount = sizeOver(200);
const keyOf = (board: number, index: number): string => `u${idOf(board * KEYS + index).slice(0, 8)}`;

function anyEntry(draw: Draw, size: number): [path: string, id: string] {
  const board = draw.survivor(boardCount(size));
  return [`scores.${keyOf(board, draw.below(KEYS))}`, idOf(board)];
}

/** The keys of `scores` are data: no two documents share one. */
const boardsPlan: CollectionPlan = {
  name: 'boards',
  count: boardCount,
  fields: (n, draw) => ({
    round: 0,
    scores: Object.fromEntries(times(KEYS, (index) => [keyOf(n, index), draw.below(1000)])),
  }),
  indexes: [],
  history: usualHistory((_, draw) => ({ round: draw.below(10) })),
};

export const maps: Application = {
  name: 'maps',
  collections: [boardsPlan],
  rows: [
    read({
      name: `read a map of ${KEYS} keys`,
      ask: ({ draw, size }) => [idOf(draw.survivor(boardCount(size)))],
      varvedb: ({ boards }, id) => boards.findById(id),
      sqlite: (sql) => sql.document('SELECT body FROM boards WHERE id = ?'),
    }),
    read({
      name: 'read one key',
      ask: ({ draw, size }) => anyEntry(draw, size),
      varvedb: ({ boards }, path, _id) =>
        Object.values(boards.query().filter({ _id }).project([path]).first()?.scores)[0],
      sqlite: (sql) => sql.value("SELECT body ->> ('$.' || ?) FROM boards WHERE id = ?"),
    }),
    write({
      name: 'set one key',
      ask: ({ draw, size }) => anyEntry(draw, size),
      varvedb: ({ boards }, path, _id) => Number(boards.updateOne({ _id }, { [path]: -1 })),
      sqlite: (sql) => sql.changes("UPDATE boards SET body = json_set(body, '$.' || ?, -1) WHERE id = ?"),
    }),
    write({
      name: 'spend from one key, if it has enough',
      ask: ({ draw, size }) => anyEntry(draw, size),
      varvedb: ({ boards }, path, _id) =>
        Number(boards.updateOne({ _id, [path]: { $gte: 1 } }, { $inc: { [path]: -1 } })),
      sqlite(sql) {
        const spend = sql.changes(
          'UPDATE boards SET body = json_set(body, ?, (body ->> ?) - 1) WHERE id = ? AND body ->> ? >= 1',
        );
        return (path, id) => spend(`$.${path}`, `$.${path}`, id, `$.${path}`);
      },
    }),
    write({
      name: 'add a map of new keys',
      ask: ({ newNumber, size }) => [documentOf(boardsPlan, newNumber, size)],
      varvedb: ({ boards }, board) => boards.insert(board),
      sqlite: (sql) => sql.insert('boards'),
    }),
  ],
};
