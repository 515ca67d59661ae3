import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Database } from '../../dist/doc/src/public.js';
import { oneOf, seeded } from './random.js';

const PROGRAM = fileURLToPath(new URL('./transfers.js', import.meta.url));
const ACCOUNTS = Array.from({ length: 10 }, (_, n) => `a${n}`);
const MAX_LIFE_MS = 200;

/** A real process, with its real worker, that moves money. */
class Clerk {
  acknowledged = 0;

  constructor(name) {
    this.name = name;
  }

  start(path, options) {
    let unfinishedLine = '';
    this.child = spawn(process.execPath, [PROGRAM, path, this.name, JSON.stringify(options)], {
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    this.ended = once(this.child, 'close');
    this.child.stdout.on('data', (chunk) => {
      const lines = (unfinishedLine + chunk).split('\n');
      unfinishedLine = lines.pop();
      if (lines.length > 0) this.acknowledged = Number(lines.at(-1));
    });
  }

  async makesTransfer() {
    const hasEnded = await Promise.race([once(this.child.stdout, 'data').then(() => false), this.ended]);
    assert(!hasEnded, `The process of ${this.name} ended by itself.`);
  }

  async kill() {
    this.child.kill('SIGKILL');
    assert.deepEqual(await this.ended, [null, 'SIGKILL']);
    this.child = undefined;
  }
}

/**
 * Has `writers` processes move money in a new database at `path`, and `count` times kills one while the rest go on.
 */
export async function killTransfers(path, seed, count, writers) {
  const random = seeded(seed);
  const clerks = Array.from({ length: writers }, (_, n) => new Clerk(`clerk${n}`));
  const running = () => clerks.filter(({ child }) => child);
  const db = Database.open(path);
  db.createIndex('accounts', 'balance', 'balance');
  db.collection('accounts').insertMany([...ACCOUNTS, ...clerks.map(({ name }) => name)].map((_id) => ({ _id })));
  db.close();
  try {
    for (let kill = 0; kill < count; kill++) {
      const options = { durability: kill % 2 ? 'write' : 'fsync', shared: writers > 1 };
      for (const clerk of clerks) if (!clerk.child) clerk.start(path, options);
      await Promise.all(clerks.map((clerk) => clerk.makesTransfer()));
      await setTimeout(random() * MAX_LIFE_MS);
      await oneOf(random, ...clerks).kill();
      checkAccounts(path, clerks);
    }
  } finally {
    await Promise.all(running().map((clerk) => clerk.kill()));
  }
  checkAccounts(path, clerks);
}

/** Read-only, so that the next process is the one that recovers. */
function checkAccounts(path, clerks) {
  const db = Database.open(path, { readOnly: true });
  const accounts = Object.fromEntries(
    db
      .collection('accounts')
      .findAll()
      .map((account) => [account._id, account]),
  );
  const balances = ACCOUNTS.map(() => 0);
  for (const { name, acknowledged, child } of clerks) {
    const { transfers } = accounts[name];
    const isRight = transfers >= acknowledged && (child || transfers <= acknowledged + 1);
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
