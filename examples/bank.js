// Transfers between accounts: a schema as the overdraft rule, transactions, a report and a backup.
// Usage: node examples/bank.js
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Database } from 'varvedb';

const directory = mkdtempSync(join(tmpdir(), 'varvedb-bank-'));
const db = Database.open(join(directory, 'bank.db'));

db.setSchema('accounts', { required: ['cents'], properties: { cents: { type: 'integer', minimum: 0 } } });
db.collection('accounts').insertMany(['ann', 'bo', 'cy'].map((_id) => ({ _id, cents: 10_000 })));

function transfer(from, to, cents) {
  db.runTransaction((tx) => {
    const accounts = tx.collection('accounts');
    accounts.increment(to, 'cents', cents);
    // If this breaks the schema, the credit above is rolled back with it.
    accounts.increment(from, 'cents', -cents);
    tx.insert('transfers', { from, to, cents, at: new Date() });
  });
}

transfer('ann', 'bo', 2500);
transfer('ann', 'cy', 500);
transfer('bo', 'cy', 12_000);
try {
  transfer('bo', 'ann', 1000);
} catch (error) {
  if (error.code !== 'InvalidFieldValue') throw error;
  console.log(`Refused: ${error.message}`);
}

for (const { _id, cents } of db.collection('accounts').query().sortBy('cents', 'desc')) {
  console.log(`${_id} has ${cents}`);
}

const senders = db.collection('transfers').aggregate().groupBy('from').count('transfers').sum('cents', 'sent');
for (const { _id, transfers, sent } of senders.execute()) console.log(`${_id} sent ${sent} in ${transfers}`);

db.backup(join(directory, 'bank.vbak'));
db.close();

const backup = Database.open(join(directory, 'bank.vbak'));
console.log(`The backup's balances add up to ${backup.collection('accounts').query().sum('cents')}`);
backup.close();
rmSync(directory, { recursive: true });
