import { type Application, type CollectionPlan, read, sizeOver, usualHistory, write } from '../application.js';
import { idOf, timeOf } from '../draw.js';

const sessionCount = sizeOver(4);
const userCount = sizeOver(20);
const tokenOf = (n: number): string => `t${idOf(n + 2 ** 30)}`;

const sessionsPlan: CollectionPlan = {
  name: 'sessions',
  count: sessionCount,
  fields: (n, draw, size) => ({
    token: tokenOf(n),
    user: n % userCount(size),
    expiresAt: timeOf(n),
    data: { agent: draw.text(5), locale: 'en', cart: [draw.below(1000)] },
  }),
  indexes: [{ fields: ['token'], unique: true }, { fields: ['user'] }, { fields: ['expiresAt'] }],
  history: usualHistory((_, draw, size) => ({ expiresAt: timeOf(size + draw.below(size)) })),
};

export const sessions: Application = {
  name: 'sessions',
  collections: [sessionsPlan],
  rows: [
    read({
      name: 'by token, half of them unknown',
      ask: ({ draw, size }) => [tokenOf(draw.below(2 * sessionCount(size)))],
      varvedb: ({ sessions }, token) => sessions.findOne({ token }),
      sqlite: (sql) => sql.document('SELECT body FROM sessions WHERE {token} = ?'),
    }),
    read({
      name: 'those of a user, by a text filter',
      ask: ({ draw, size }) => [draw.below(userCount(size)), timeOf(100)],
      varvedb: ({ sessions }, user, now) => sessions.find(`user is ${user} and expiresAt > ${now}`),
      sqlite: (sql) => sql.documents('SELECT body FROM sessions WHERE {user} = ? AND {expiresAt} > ? ORDER BY id'),
    }),
    write({
      name: 'extend one',
      ask: ({ draw, size, newNumber }) => [timeOf(newNumber), tokenOf(draw.survivor(sessionCount(size)))],
      varvedb: ({ sessions }, expiresAt, token) => Number(sessions.updateOne({ token }, { expiresAt })),
      sqlite: (sql) => sql.changes("UPDATE sessions SET body = json_set(body, '$.expiresAt', ?) WHERE {token} = ?"),
    }),
    write({
      name: 'log a user out everywhere',
      maxCalls: userCount,
      ask: ({ call }) => [call],
      varvedb: ({ sessions }, user) => sessions.deleteMany({ user }),
      sqlite: (sql) => sql.changes('DELETE FROM sessions WHERE {user} = ?'),
    }),
  ],
};
