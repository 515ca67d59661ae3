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

const MESSAGES_PER_DAY = 100;

const roomCount = sizeOver(500);
const anyRoom = (draw: Draw, size: number): number => draw.below(roomCount(size));
const dayOf = (n: number): number => Math.floor(n / MESSAGES_PER_DAY);

const messagesPlan: CollectionPlan = {
  name: 'messages',
  count: (size) => size,
  fields: (n, draw, size) => ({
    room: anyRoom(draw, size),
    at: timeOf(n),
    day: dayOf(n),
    sender: `user${draw.below(1000)}`,
    seen: 0,
    text: draw.text(8),
  }),
  indexes: [{ fields: ['room', 'at'] }, { fields: ['day', '_id'] }],
  history: usualHistory((_, draw) => ({ text: draw.text(8) })),
};

export const chat: Application = {
  name: 'chat',
  collections: [messagesPlan],
  rows: [
    read({
      name: 'scroll back by 50',
      ask: ({ draw, size }) => [anyRoom(draw, size), timeOf(size / 2 + draw.below(size / 2))],
      varvedb: ({ messages }, room, $lt) =>
        messages.query().filter({ room, at: { $lt } }).sortBy('at', 'desc').limit(50).execute(),
      sqlite: (sql) =>
        sql.documents('SELECT body FROM messages WHERE {room} = ? AND {at} < ? ORDER BY {at} DESC LIMIT 50'),
    }),
    read({
      name: 'count the unread',
      ask: ({ draw, size }) => [anyRoom(draw, size), timeOf(size * 0.95)],
      varvedb: ({ messages }, room, $gt) => messages.count({ room, at: { $gt } }),
      sqlite: (sql) => sql.value('SELECT count(*) FROM messages WHERE {room} = ? AND {at} > ?'),
    }),
    read({
      name: 'the last message of 20 rooms',
      ask: ({ draw, size }) => [times(20, () => anyRoom(draw, size))],
      varvedb: ({ messages }, rooms) =>
        rooms.map((room) => messages.query().filter({ room }).sortBy('at', 'desc').first()),
      sqlite(sql) {
        const last = sql.document('SELECT body FROM messages WHERE {room} = ? ORDER BY {at} DESC LIMIT 1');
        return (rooms) => rooms.map((room) => last(room));
      },
    }),
    read({
      name: 'the unread of 50 rooms, by $or',
      ask: ({ draw, size }) => [times(50, () => [anyRoom(draw, size), timeOf(size * 0.99 + draw.below(size / 200))])],
      varvedb: ({ messages }, marks) => messages.find({ $or: marks.map(([room, $gt]) => ({ room, at: { $gt } })) }),
      sqlite(sql) {
        const branches = times(50, () => '{room} = ? AND {at} > ?').join(' OR ');
        const unread = sql.documents(`SELECT body FROM messages WHERE ${branches} ORDER BY +id`);
        return (marks) => unread(...marks.flat());
      },
    }),
    ...Object.entries({ 'at the start': 0, halfway: 0.5 }).map(([place, share]) =>
      read({
        name: `page by date and id, ${place}`,
        ask: ({ draw, size }) => [dayOf(size * share), idOf(draw.below(size))],
        varvedb: ({ messages }, day, id) =>
          messages
            .query()
            .filter({ $or: [{ day: { $gt: day } }, { day, _id: { $gt: id } }] })
            .sortBy('day')
            .sortBy('_id')
            .limit(20)
            .execute(),
        sqlite(sql) {
          const sameDay = sql.documents('SELECT body FROM messages WHERE {day} = ? AND id > ? ORDER BY id LIMIT 20');
          const later = sql.documents('SELECT body FROM messages WHERE {day} > ? ORDER BY {day}, id LIMIT 20');
          return (day, id) => {
            const page = sameDay(day, id);
            return page.length === 20 ? page : page.concat(later(day)).slice(0, 20);
          };
        },
      }),
    ),
    write({
      name: 'send, and read the last 20',
      ask: ({ newNumber, size }) => [documentOf(messagesPlan, newNumber, size)],
      varvedb({ messages }, message) {
        messages.insert(message);
        return messages.query().filter({ room: message.room }).sortBy('at', 'desc').limit(20).execute();
      },
      sqlite(sql) {
        const insert = sql.insert('messages');
        const last = sql.documents('SELECT body FROM messages WHERE {room} = ? ORDER BY {at} DESC LIMIT 20');
        return (message) => {
          insert(message);
          return last(message.room);
        };
      },
    }),
    write({
      name: 'updateMany of an unindexed field',
      ask: ({ draw, size }) => [anyRoom(draw, size), timeOf(size * 0.9)],
      varvedb: ({ messages }, room, $gt) => messages.updateMany({ room, at: { $gt } }, { $inc: { seen: 1 } }),
      sqlite: (sql) =>
        sql.changes("UPDATE messages SET body = json_set(body, '$.seen', {seen} + 1) WHERE {room} = ? AND {at} > ?"),
    }),
  ],
};
