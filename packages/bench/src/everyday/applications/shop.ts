import {
  type Application,
  type CollectionPlan,
  documentOf,
  read,
  sizeOver,
  usualHistory,
  write,
} from '../application.js';
import { type Draw, VOCABULARY, idOf, timeOf, times } from '../draw.js';

const STATES = ['delivered', 'shipped', 'paid', 'new', 'returned'];

const customerCount = sizeOver(10);
const anyCustomer = (draw: Draw, size: number): string => idOf(draw.survivor(customerCount(size)));
const anyState = (draw: Draw): string => STATES[draw.skewed(STATES.length)];

const customersPlan: CollectionPlan = {
  name: 'customers',
  count: customerCount,
  fields: (n, draw) => ({
    name: `${VOCABULARY[draw.below(VOCABULARY.length)]} ${n}`,
    email: `c${n}@example.com`,
    spent: 0,
  }),
  indexes: [{ fields: ['name'] }, { fields: ['email'], unique: true }],
  history: usualHistory((_, draw) => ({ spent: draw.below(100_000) })),
};

const ordersPlan: CollectionPlan = {
  name: 'orders',
  count: (size) => size,
  fields: (n, draw, size) => ({
    customer: anyCustomer(draw, size),
    state: anyState(draw),
    at: timeOf(n),
    cents: draw.below(1_000_000),
    address: { city: `city${draw.below(40)}`, street: draw.text(2) },
    items: times(1 + draw.below(3), () => ({ sku: draw.below(5000), quantity: 1 + draw.below(3) })),
  }),
  indexes: [{ fields: ['state', 'at'] }, { fields: ['customer'] }],
  history: usualHistory((_, draw) => ({ state: anyState(draw) })),
};

const REVENUE_BY_CITY = 'SELECT {address.city} AS _id, sum({cents}) AS cents FROM orders GROUP BY 1 ORDER BY 1';
const TOTALS = { $group: { _id: '$customer', cents: { $sum: '$cents' } } };
const TOTALS_WHERE = 'SELECT {customer} AS _id, sum({cents}) AS cents FROM orders WHERE';
const WITH_BUYER = { $lookup: { from: 'customers', localField: 'customer', foreignField: '_id', as: 'buyer' } };

export const shop: Application = {
  name: 'shop',
  collections: [customersPlan, ordersPlan],
  rows: [
    read({
      name: 'findOne by state, with an index on state and time',
      ask: ({ draw }) => [anyState(draw)],
      varvedb: ({ orders }, state) => orders.findOne({ state }),
      sqlite: (sql) => sql.document('SELECT body FROM orders INDEXED BY orders_state_at WHERE {state} = ? LIMIT 1'),
      expected: (sql) => sql.document('SELECT body FROM orders WHERE +{state} = ? ORDER BY id LIMIT 1'),
    }),
    read({
      name: "a customer's orders in one state",
      ask: ({ draw, size }) => [anyCustomer(draw, size), anyState(draw)],
      varvedb: ({ orders }, customer, state) =>
        orders.query().filter({ customer, state }).sortBy('at', 'desc').limit(10).execute(),
      sqlite: (sql) =>
        sql.documents(
          'SELECT body FROM orders INDEXED BY orders_customer WHERE {customer} = ? AND {state} = ? ORDER BY {at} DESC LIMIT 10',
        ),
    }),
    read({
      name: '20 orders with their customers',
      ask: ({ draw, size }) => [anyState(draw), timeOf(draw.below(size / 2))],
      varvedb: ({ orders, customers }, state, $gte) =>
        orders
          .query()
          .filter({ state, at: { $gte } })
          .sortBy('at')
          .limit(20)
          .execute()
          .map((order) => [order, customers.findById(order.customer)]),
      sqlite: (sql) =>
        sql.documents(`SELECT '[' || body || ',' || (SELECT body FROM customers WHERE id = orders.body ->> '$.customer') || ']'
          FROM orders WHERE {state} = ? AND {at} >= ? ORDER BY {at} LIMIT 20`),
    }),
    read({
      name: 'newest 20 orders, sorted after their $lookup',
      ask: ({ draw }) => [anyState(draw)],
      varvedb: ({ orders }, state) =>
        orders.aggregate([{ $match: { state } }, WITH_BUYER, { $sort: { at: -1 } }, { $limit: 20 }]).execute(),
      sqlite: (sql) =>
        sql.documents(`SELECT rtrim(body, '}') || ',"buyer":[' ||
          (SELECT body FROM customers WHERE id = orders.body ->> '$.customer') || ']}'
          FROM orders WHERE {state} = ? ORDER BY {at} DESC LIMIT 20`),
    }),
    read({
      name: 'a page and its total, by $facet',
      grows: 'range',
      ask: ({ draw }) => [anyState(draw)],
      varvedb: ({ orders }, state) =>
        orders
          .aggregate([
            { $match: { state } },
            { $facet: { page: [{ $sort: { at: -1 } }, { $limit: 20 }], total: [{ $count: 'n' }] } },
          ])
          .execute(),
      sqlite(sql) {
        const page = sql.documents('SELECT body FROM orders WHERE {state} = ? ORDER BY {at} DESC LIMIT 20');
        const total = sql.records('SELECT count(*) AS n FROM orders WHERE {state} = ?');
        return (state) => [{ page: page(state), total: total(state) }];
      },
    }),
    read({
      name: 'names by prefix',
      ask: ({ draw }) => [VOCABULARY[draw.below(VOCABULARY.length)].slice(0, 2)],
      varvedb: ({ customers }, prefix) =>
        customers
          .query()
          .filter({ name: new RegExp(`^${prefix}`) })
          .sortBy('name')
          .limit(10)
          .project(['name'])
          .execute(),
      sqlite(sql) {
        const names = sql.records(
          'SELECT id AS _id, {name} AS name FROM customers WHERE {name} >= ? AND {name} < ? ORDER BY {name} LIMIT 10',
        );
        return (prefix) => names(prefix, `${prefix}\uffff`);
      },
    }),
    read({
      name: '$or of an email and an id',
      ask: ({ draw, size }) => [`c${draw.below(customerCount(size))}@example.com`, anyCustomer(draw, size)],
      varvedb: ({ customers }, email, _id) => customers.find({ $or: [{ email }, { _id }] }),
      sqlite: (sql) => sql.documents('SELECT body FROM customers WHERE {email} = ? OR id = ? ORDER BY +id'),
    }),
    read({
      name: 'names that hold a text',
      grows: 'scan',
      ask: ({ draw, size }) => [` ${Math.floor(draw.below(customerCount(size)) / 10) + 100}`],
      varvedb: ({ customers }, text) => customers.find({ name: new RegExp(text) }),
      sqlite: (sql) =>
        sql.documents(`SELECT body FROM customers
          WHERE rowid IN (SELECT rowid FROM customers INDEXED BY customers_name WHERE instr({name}, ?)) ORDER BY +id`),
    }),
    read({
      name: "a customer's total, by $match after $group",
      ask: ({ draw, size }) => [anyCustomer(draw, size)],
      varvedb: ({ orders }, _id) => orders.aggregate([TOTALS, { $match: { _id } }]).execute(),
      sqlite: (sql) => sql.records(`${TOTALS_WHERE} {customer} = ? GROUP BY {customer}`),
    }),
    read({
      name: "a page of customers' totals",
      ask: ({ draw, size }) => [anyCustomer(draw, size)],
      varvedb: ({ orders }, $gt) =>
        orders.aggregate([TOTALS, { $match: { _id: { $gt } } }, { $sort: { _id: 1 } }, { $limit: 20 }]).execute(),
      sqlite: (sql) => sql.records(`${TOTALS_WHERE} {customer} > ? GROUP BY {customer} ORDER BY {customer} LIMIT 20`),
    }),
    read({
      name: "orders by their customer's email, by $match after $lookup",
      ask: ({ draw, size }) => [`c${draw.survivor(customerCount(size))}@example.com`],
      varvedb: ({ orders }, email) => orders.aggregate([WITH_BUYER, { $match: { 'buyer.email': email } }]).execute(),
      sqlite: (sql) =>
        sql.documents(`SELECT rtrim(orders.body, '}') || ',"buyer":[' || customers.body || ']}'
          FROM customers CROSS JOIN orders ON orders.body ->> '$.customer' = +customers.id
          WHERE customers.body ->> '$.email' = ? ORDER BY +orders.id`),
    }),
    read({
      name: 'count of a state',
      grows: 'range',
      varvedb: ({ orders }) => orders.count({ state: 'paid' }),
      sqlite: (sql) => sql.value("SELECT count(*) FROM orders WHERE {state} = 'paid'"),
    }),
    read({
      name: 'top 10 by an unindexed field',
      grows: 'scan',
      varvedb: ({ orders }) => orders.query().sortBy('cents', 'desc').limit(10).execute(),
      sqlite: (sql) => sql.documents('SELECT body FROM orders ORDER BY {cents} DESC, id DESC LIMIT 10'),
    }),
    read({
      name: 'revenue by a nested field',
      grows: 'scan',
      only: 'lived',
      varvedb: ({ orders }) => orders.aggregate().groupBy('address.city').sum('cents', 'cents').execute(),
      sqlite: (sql) => sql.records(REVENUE_BY_CITY),
    }),
    read({
      name: 'revenue by a nested field, by $group',
      grows: 'scan',
      only: 'lived',
      varvedb: ({ orders }) =>
        orders.aggregate([{ $group: { _id: '$address.city', cents: { $sum: '$cents' } } }]).execute(),
      sqlite: (sql) => sql.records(REVENUE_BY_CITY),
    }),
    read({
      name: 'best sellers, by $unwind and $group',
      grows: 'scan',
      only: 'lived',
      varvedb: ({ orders }) =>
        orders
          .aggregate([
            { $unwind: '$items' },
            { $group: { _id: '$items.sku', sold: { $sum: '$items.quantity' } } },
            { $sort: { sold: -1, _id: 1 } },
            { $limit: 10 },
          ])
          .execute(),
      sqlite: (sql) =>
        sql.records(`SELECT item.value ->> '$.sku' AS _id, sum(item.value ->> '$.quantity') AS sold
          FROM orders, json_each(body, '$.items') AS item GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 10`),
    }),
    read({
      name: 'half of the orders joined to their customers',
      grows: 'range',
      only: 'fresh',
      ask: ({ size }) => [idOf(size / 2)],
      varvedb: ({ orders }, $lt) => orders.aggregate([{ $match: { _id: { $lt } } }, WITH_BUYER]).execute(),
      sqlite: (sql) =>
        sql.documents(`SELECT rtrim(orders.body, '}') || ',"buyer":[' || customers.body || ']}'
          FROM orders LEFT JOIN customers ON customers.id = orders.body ->> '$.customer' WHERE orders.id < ? ORDER BY orders.id`),
    }),
    read({
      name: "half of the orders with their customers' names",
      grows: 'range',
      only: 'fresh',
      ask: ({ size }) => [idOf(size / 2)],
      varvedb: ({ orders }, $lt) =>
        orders
          .aggregate([
            { $match: { _id: { $lt } } },
            WITH_BUYER,
            { $unwind: '$buyer' },
            { $project: { cents: 1, name: '$buyer.name' } },
          ])
          .execute(),
      sqlite: (sql) =>
        sql.records(`SELECT orders.id AS _id, orders.body ->> '$.cents' AS cents, customers.body ->> '$.name' AS name
          FROM orders JOIN customers ON customers.id = orders.body ->> '$.customer' WHERE orders.id < ? ORDER BY orders.id`),
    }),
    read({
      name: 'customers with the sum of their orders',
      grows: 'scan',
      only: 'fresh',
      varvedb: ({ customers }) =>
        customers
          .aggregate([
            { $lookup: { from: 'orders', localField: '_id', foreignField: 'customer', as: 'orders' } },
            { $project: { cents: { $sum: '$orders.cents' } } },
          ])
          .execute(),
      sqlite: (sql) =>
        sql.records(`SELECT id AS _id, (SELECT coalesce(sum({cents}), 0) FROM orders WHERE {customer} = +customers.id) AS cents
          FROM customers ORDER BY id`),
    }),
    write({
      name: 'check out',
      ask: ({ newNumber, size }) => [documentOf(ordersPlan, newNumber, size)],
      varvedb: ({ db }, order) =>
        db.runTransaction((tx) => {
          tx.collection('orders').insert(order);
          return tx.collection('customers').increment(order.customer, 'spent', order.cents);
        }),
      sqlite(sql) {
        const insert = sql.insert('orders');
        const charge = sql.value(
          "UPDATE customers SET body = json_set(body, '$.spent', {spent} + ?) WHERE id = ? RETURNING {spent}",
        );
        return sql.transaction((order) => {
          insert(order);
          return charge(order.cents, order.customer);
        });
      },
    }),
    write({
      name: 'updateMany of an indexed field',
      maxCalls: (size) => size / 1000,
      ask: ({ call }) => [timeOf((call + 1) * 1000)],
      varvedb: ({ orders }, $lt) => orders.updateMany({ state: 'shipped', at: { $lt } }, { state: 'delivered' }),
      sqlite: (sql) =>
        sql.changes(
          "UPDATE orders SET body = json_set(body, '$.state', 'delivered') WHERE {state} = 'shipped' AND {at} < ?",
        ),
    }),
    write({
      name: 'updateMany of a tenth of the orders',
      grows: 'range',
      maxCalls: () => 6,
      ask: ({ size, call }) => [timeOf((call * size) / 10), timeOf(((call + 1) * size) / 10)],
      varvedb: ({ orders }, $gte, $lt) =>
        orders.updateMany({ state: { $in: STATES }, at: { $gte, $lt } }, { $inc: { cents: 1 } }),
      sqlite: (sql) =>
        sql.changes(`UPDATE orders SET body = json_set(body, '$.cents', {cents} + 1)
          WHERE {state} IN ('${STATES.join("', '")}') AND {at} >= ? AND {at} < ?`),
    }),
    write({
      name: 'build a unique index',
      grows: 'scan',
      only: 'fresh',
      maxCalls: () => 1,
      varvedb({ db, orders }) {
        db.createIndex('orders', 'at', 'at', true);
        return orders.count({ at: { $lt: timeOf(1000) } });
      },
      sqlite: (sql) => () => {
        sql.exec('CREATE UNIQUE INDEX orders_at ON orders ({at})');
        return sql.value('SELECT count(*) FROM orders WHERE {at} < ?')(timeOf(1000));
      },
    }),
    write({
      name: 'build an index',
      grows: 'scan',
      only: 'lived',
      maxCalls: () => 1,
      varvedb({ db, orders }) {
        db.createIndex('orders', 'cents', 'cents');
        return orders.count({ cents: { $lt: 10_000 } });
      },
      sqlite: (sql) => () => {
        sql.exec('CREATE INDEX orders_cents ON orders ({cents})');
        return sql.value('SELECT count(*) FROM orders WHERE {cents} < 10000')();
      },
    }),
  ],
};
