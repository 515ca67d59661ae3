import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { Database } from '../../dist/doc/src/public.js';
import { seeded } from './sweep.js';

const PROGRAM = fileURLToPath(new URL('./transfers.js', import.meta.url));

/** Kills a real process, with its real worker, `count` times while it moves money in a new database at `path`. */
export async function killTransfers(path, seed, count) {
  const random = seeded(seed);
  const db = Database.open(path);
  db.createIndex('accounts', 'balance', 'balance');
  db.collection('accounts').insertMany(
    ['clerk', ...Array.from({ length: 10 }, (_, n) => `a${n}`)].map((_id) => ({ _id })),
  );
  db.close();
  for (let kill = 0; kill < count; kill++) {
    const child = spawn(process.execPath, [PROGRAM, path, kill % 2 ? 'write' : 'fsync'], {
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    let printed = '';
    child.stdout.on('data', (chunk) => (printed += chunk));
    child.stdout.once('data', () => setTimeout(() => child.kill('SIGKILL'), random() * 250));
    assert.deepEqual(await once(child, 'close'), [null, 'SIGKILL']);
    checkAccounts(path, Number(printed.trim().split('\n').at(-1)));
  }
}

/** Read-only, so that the next child is the one that recovers. */
function checkAccounts(path, acknowledged) {
  const db = Database.open(path, { readOnly: true });
  const accounts = db.collection('accounts');
  const { transfers } = accounts.findById('clerk');
  assert(
    [0, 1].includes(transfers - acknowledged),
    `${acknowledged} transfers were acknowledged, and ${transfers} stored`,
  );
  const balances = Array(10).fill(0);
  for (let n = 1; n <= transfers; n++) {
    balances[n % 7] -= n;
    balances[(n * 3) % 10] += n;
  }
  assert.deepEqual(
    balances.map((_, n) => accounts.findById(`a${n}`).balance ?? 0),
    balances,
  );
  assert.deepEqual(db.verify().problems, []);
  db.close();
}
