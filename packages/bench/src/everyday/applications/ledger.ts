import { type Application, type CollectionPlan, documentOf, sizeOver, usualHistory, write } from '../application.js';
import { idOf, times } from '../draw.js';

const accountCount = sizeOver(10);

const accountsPlan: CollectionPlan = {
  name: 'accounts',
  count: accountCount,
  fields: (n, draw) => ({ number: n, branch: draw.below(100), balance: draw.below(100_000), holder: draw.text(2) }),
  indexes: [{ fields: ['number'], unique: true }, { fields: ['branch', 'number'] }],
  history: usualHistory((_, draw) => ({ balance: draw.below(100_000) })),
};

export const ledger: Application = {
  name: 'ledger',
  collections: [accountsPlan],
  rows: [
    write({
      name: 'a transaction of 1,000 reads and updates',
      ask: ({ draw, size }) => [times(1000, () => idOf(draw.survivor(accountCount(size))))],
      varvedb: ({ db }, ids) =>
        db.runTransaction((tx) => {
          const accounts = tx.collection('accounts');
          for (const id of ids) accounts.updateById(id, { balance: accounts.findById(id)?.balance + 1 });
        }),
      sqlite(sql) {
        const find = sql.document('SELECT body FROM accounts WHERE id = ?');
        const update = sql.changes("UPDATE accounts SET body = json_set(body, '$.balance', ?) WHERE id = ?");
        return sql.transaction((ids) => {
          for (const id of ids) update(find(id)?.balance + 1, id);
        });
      },
    }),
    write({
      name: 'a loop in a transaction that charges 10 and stops',
      ask: ({ draw, size }) => [draw.below(accountCount(size) / 2)],
      varvedb: ({ db }, $gte) =>
        db.runTransaction((tx) => {
          const accounts = tx.collection('accounts');
          let left = 10;
          for (const { _id, balance } of accounts.query({ number: { $gte } }).sortBy('number')) {
            accounts.updateById(_id, { balance: balance - 1 });
            if (--left === 0) break;
          }
        }),
      sqlite(sql) {
        // It cannot write while a statement is being read, and so is told the number beforehand.
        const first = sql.documents('SELECT body FROM accounts WHERE {number} >= ? ORDER BY {number} LIMIT 10');
        const update = sql.changes("UPDATE accounts SET body = json_set(body, '$.balance', ?) WHERE id = ?");
        return sql.transaction((number) => {
          for (const { _id, balance } of first(number)) update(balance - 1, _id);
        });
      },
    }),
    write({
      name: 'a transaction of 1,000 inserts',
      ask: ({ newNumber, size }) => [times(1000, (index) => documentOf(accountsPlan, newNumber + index, size))],
      varvedb: ({ db }, batch) => db.runTransaction((tx) => batch.map((account) => tx.insert('accounts', account))),
      sqlite(sql) {
        const insert = sql.insert('accounts');
        return sql.transaction((batch) => batch.map(insert));
      },
    }),
    write({
      name: 'a transaction of 1,000 queries among its inserts',
      ask: ({ newNumber, size }) => [times(1000, (index) => documentOf(accountsPlan, newNumber + index, size))],
      varvedb: ({ db }, batch) =>
        db.runTransaction((tx) => {
          const accounts = tx.collection('accounts');
          return batch.map((account) => {
            const previous = accounts.query().filter({ branch: account.branch }).sortBy('number', 'desc').first();
            accounts.insert(account);
            return previous;
          });
        }),
      sqlite(sql) {
        const last = sql.document('SELECT body FROM accounts WHERE {branch} = ? ORDER BY {number} DESC LIMIT 1');
        const insert = sql.insert('accounts');
        return sql.transaction((batch) =>
          batch.map((account) => {
            const previous = last(account.branch);
            insert(account);
            return previous;
          }),
        );
      },
    }),
  ],
};
