import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Database } from '../../../dist/doc/src/public.js';
import { oneOf, seeded } from '../random.js';

const PROGRAM = fileURLToPath(new URL('./transfers.js', import.meta.url));
const ACCOUNTS = Array.from({ length: 10 }, (_, n) => `a${n}`);
const MAX_LIFE_MS = 200;

/** A real process, with its real worker, that moves money in a clerk's name. */
class Shift {
  acknowledged = 0;
  isRunning = false;

  constructor(path, clerk, options) {
    let unfinishedLine = '';
    this.child = spawn(process.execPath, [PROGRAM, path, clerk, JSON.stringify(options)], {
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    this.ended = once(this.child, 'close');
    this.child.stdout.on('data', (chunk) => {
      const lines = (unfinishedLine + chunk).split('\n');
      unfinishedLine = lines.pop();
      if (lines.length > 0) this.acknowledged = Number(lines.at(-1));
    });
  }

  start() {
    this.isRunning = true;
    this.child.stdin.end();
  }

  async prints() {
    const hasEnded = await Promise.race([once(this.child.stdout, 'data').then(() => false), this.ended]);
    assert(!hasEnded, 'A process ended by itself.');
  }

  async kill() {
    this.child.kill('SIGKILL');
    assert.deepEqual(await this.ended, [null, 'SIGKILL'], 'A process ended by itself.');
    this.isRunning = false;
  }
}

/**
 * Has `writers` processes move money in a new database at `path`, and kills `count` processes, one at a
 * time. While there are more to come, a new one takes each one's place.
 */
export async function killTransfers(path, seed, count, writers) {
  const random = seeded(seed);
  const clerks = Array.from({ length: writers }, (_, n) => `clerk${n}`);
  const db = Database.open(path);
  db.createIndex('accounts', 'balance', 'balance');
  db.collection('accounts').insertMany([...ACCOUNTS, ...clerks].map((_id) => ({ _id })));
  db.close();
  const shifts = Array.from({ length: count }, (_, n) => {
    return new Shift(path, clerks[n % writers], { durability: oneOf(random, 'fsync', 'write'), shared: writers > 1 });
  });
  try {
    // All are loaded first: beside busy writers that would take long.
    await Promise.all(shifts.map((shift) => shift.prints()));
    const latest = {};
    for (const [n, victim] of shifts.entries()) {
      const working = shifts.slice(n, n + writers);
      for (const [i, shift] of working.entries())
        if (!shift.isRunning) (latest[clerks[(n + i) % writers]] = shift).start();
      await Promise.all(working.map((shift) => shift.prints()));
      await setTimeout(random() * MAX_LIFE_MS);
      await victim.kill();
      checkAccounts(path, latest);
    }
  } finally {
    for (const { child } of shifts) child.kill('SIGKILL');
  }
}

/** Read-only, so that the next process is the one that recovers. */
function checkAccounts(path, shifts) {
  const db = Database.open(path, { readOnly: true });
  const accounts = Object.fromEntries(
    db
      .collection('accounts')
      .findAll()
      .map((account) => [account._id, account]),
  );
  const balances = ACCOUNTS.map(() => 0);
  for (const [name, { acknowledged, isRunning }] of Object.entries(shifts)) {
    const { transfers } = accounts[name];
    const isRight = transfers >= acknowledged && (isRunning || transfers <= acknowledged + 1);
    assert(isRight, `${acknowledged} transfers of ${name} were acknowledged, and ${transfers} stored.`);
    for (let n = 1; n <= transfers; n++) {
      balances[n % 7] -= n;
      balances[(n * 3) % 10] += n;
    }
  }
  assert.deepEqual(
    ACCOUNTS.map((id) => accounts[id].balance ?? 0),
    balances,
  );
  assert.deepEqual(db.verify().problems, []);
  db.close();
}
