import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it, onTestFinished, vi } from 'vitest';
import { Database } from '../../packages/doc/src/public.js';
import { MemoryFileSystem } from '../../packages/kv/src/fs/memory-file-system.js';
import { Store } from '../../packages/kv/src/public.js';
import { thrownBy } from '../support/errors.js';
import { scratchDirectory } from '../support/scratch.js';

const BUILT = pathToFileURL(createRequire(import.meta.url).resolve('varvedb'));
const closedAfterwards = (handle) => (onTestFinished(() => handle.close()), handle);

function run(program, flags = []) {
  const cwd = scratchDirectory();
  const code = `import { Database } from '${BUILT}'; ${program}`;
  return {
    cwd,
    ...spawnSync(process.execPath, [...flags, '--input-type=module', '-e', code], { cwd, encoding: 'utf8' }),
  };
}

it('grows through flushes and compactions, agrees with a map, and changes no file', () => {
  const spies = ['mkdirSync', 'writeSync', 'renameSync', 'statSync'].map((name) => vi.spyOn(fs, name));
  onTestFinished(() => spies.forEach((spy) => spy.mockRestore()));
  const store = Store.openInMemory({ memtableSize: 4096 });
  const model = new Map();
  for (let step = 0; step < 3000; step++) {
    const key = `key ${(step * 7919) % 1009}`;
    if (step % 5 === 0) store.delete(key);
    else store.put(key, `value ${step}`);
    if (step % 5 === 0) model.delete(key);
    else model.set(key, `value ${step}`);
  }
  expect(new Map([...store.scan()].map((entry) => entry.map(String)))).toEqual(model);
  expect(spies.flatMap(({ mock }) => mock.calls.filter(([path]) => !/node_modules/.test(path)))).toEqual([]);
  expect(store.stats().compactions).toBeGreaterThan(0);
  expect(store.verify().problems).toEqual([]);
  expect([...Store.openInMemory().keys()]).toEqual([]);
  store.close();
  expect(thrownBy(() => store.get('key 1')).code).toBe('Closed');
});

it('has indexes, search and async transactions, and backs up to files that restore', async () => {
  const at = (name) => join(directory, name);
  const directory = scratchDirectory();
  const db = Database.openInMemory();
  db.collection('notes').insertMany([{ text: 'first note' }, { text: 'second note' }]);
  db.createIndex('notes', 'byText', 'text');
  db.createTextIndex('notes', 'words', ['text']);
  db.checkpoint();
  db.backup(at('full'));
  await db.runTransactionAsync((tx) => tx.insert('notes', { text: 'third note' }));
  await db.backupAsync(at('increment'), { since: at('full') });
  expect(db.info().path).toBe(':memory:');
  db.close();
  Database.restore([at('full'), at('increment')], at('restored'));
  const restored = closedAfterwards(Database.open(at('restored')));
  expect([restored.collection('notes').search('note').length, restored.verify().problems]).toEqual([3, []]);
});

it.each([{ readOnly: true }, { shared: true }, { archiveDir: 'logs' }, { reuse: true }, { unknown: 1 }])(
  'refuses %j',
  (options) => {
    const message = expect.stringContaining(Object.keys(options)[0]);
    expect(thrownBy(() => Database.openInMemory(options))).toMatchObject({ code: 'InvalidArgument', message });
  },
);

it('leaks nothing in a thousand opens', () => {
  const program = `
    const measure = (opens) => {
      for (let n = 0; n < opens; n++) {
        const db = Database.openInMemory();
        db.collection('c').insert({ n });
        db.close();
      }
      return new Promise((done) => setTimeout(() => (gc(), gc(), done(process.memoryUsage()))));
    };
    const [before, after] = [await measure(100), await measure(1000)];
    console.log(after.heapUsed + after.arrayBuffers - before.heapUsed - before.arrayBuffers);`;
  // Compiled code would add a megabyte that is no leak.
  const { stdout, stderr, cwd } = run(program, ['--expose-gc', '--max-opt=0']);
  expect([stderr, fs.readdirSync(cwd)]).toEqual(['', []]);
  expect(parseInt(stdout)).toBeLessThan(400 * 1024);
});

it.skipIf(process.platform === 'win32')("the path ':memory:' is a directory, with a warning", () => {
  const { stderr, cwd } = run("Database.open(':memory:').close(); Database.open('./:memory:').close();");
  expect([stderr.match(/Database\.openInMemory/g).length, fs.readdirSync(cwd)]).toEqual([1, [':memory:']]);
});

it.each([
  ['', 0],
  ['process.exitCode = 1', 20],
])('a long log is flushed when a process ends well without close: %j', (ending, frameCount) => {
  const { cwd } = run(`const db = Database.open('db', { durability: 'write' });
    for (let n = 0; n < 20; n++) db.collection('c').insert({ text: 'x'.repeat(100_000) }); ${ending}`);
  const db = closedAfterwards(Database.open(join(cwd, 'db'), { readOnly: true }));
  expect([db.frameCount(), db.collection('c').count()]).toEqual([frameCount, 20]);
});

it('knows its directory where joining respells the name, as Windows does with :memory:', () => {
  const memory = new MemoryFileSystem('./name');
  const path = join('./name', 'file');
  memory.open(path, 'create');
  for (const directory of ['./name', dirname(path)]) {
    expect([memory.kind(directory), memory.list(directory)]).toEqual(['directory', ['file']]);
  }
});
