import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Database } from '../../packages/doc/src/index.js';
import { scratchDatabase } from '../support/database.js';
import { scratchDirectory } from '../support/scratch.js';

test.each([[{ at: { $gt: new Date(5) }, name: /^a/i, key: { $in: [Buffer.from('k'), ['date', 1]] } }], ['age > 3']])(
  "verifyBackup gives an index's filter as it was declared: %o",
  (filter) => {
    const db = scratchDatabase();
    const file = join(scratchDirectory(), 'backup');
    db.createIndex('users', 'some', 'age', { filter });
    db.backup(file);
    expect(Database.verifyBackup(file).collections[0].indexes[0].filter).toEqual(filter);
  },
);
