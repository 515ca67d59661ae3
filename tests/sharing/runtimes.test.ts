// Pairs of runtimes on one directory. `npm run platforms` and `npm run compatibility` add more, by VARVEDB_BUN and
// VARVEDB_DENO, which name those programs, and by VARVEDB_RELEASE, which names a built checkout of version 0.1.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { afterAll, expect, it } from 'vitest';
import { scratchDirectory } from '../support/scratch.js';

const here = (path) => join(import.meta.dirname, path);
const { VARVEDB_BUN, VARVEDB_DENO, VARVEDB_RELEASE } = process.env;
const release = VARVEDB_RELEASE && join(VARVEDB_RELEASE, 'dist/kv/src/public.js');
const node = process.execPath;
const withoutAddon = [node, '--require', here('../machine/programs/no-addon.cjs')];

const RUNTIMES = [
  { name: 'Node.js', command: [node], locks: 'os' },
  { name: 'plain JavaScript', command: [node, '--require', here('plain.cjs')], locks: 'claims' },
  VARVEDB_BUN && { name: 'Bun', command: [VARVEDB_BUN], locks: 'claims' },
  VARVEDB_DENO && { name: 'Deno', command: [VARVEDB_DENO, 'run', '-A'], locks: 'claims' },
  release && { name: '0.1', command: [node], locks: 'os', library: release },
].filter(Boolean);
const [NODE, PLAIN] = RUNTIMES;
const PAIRS = RUNTIMES.flatMap((first) => RUNTIMES.map((second) => ({ first, second })));
const started = [];

function start({ command: [program, ...flags], library = here('../../dist/kv/src/public.js') }) {
  const env = { ...process.env, DO_NOT_TRACK: '1', DENO_NO_UPDATE_CHECK: '1' };
  const child = spawn(program, [...flags, here('holder.js'), library], { env, stdio: ['pipe', 'pipe', 'inherit'] });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  started.push(child);
  const ask = async (...request) => {
    child.stdin.write(`${JSON.stringify(request)}\n`);
    return JSON.parse((await lines.next()).value);
  };
  return { ask, pid: child.pid, kill: () => (child.kill('SIGKILL'), once(child, 'exit')) };
}

/** Two processes of each runtime serve all the tests that kill none. */
const pool = new Map();
const kept = (runtime, role) =>
  pool.get(runtime.name + role) ?? pool.set(runtime.name + role, start(runtime)).get(runtime.name + role);

afterAll(() => started.forEach((child) => child.kill('SIGKILL')));

it.each(PAIRS)('$first.name keeps out $second.name, which then reads its files', async ({ first, second }) => {
  const [path, holder, other] = [scratchDirectory(), kept(first, 1), kept(second, 2)];
  for (const [isHeldShared, isWantedShared] of [
    [false, false],
    [false, true],
    [true, false],
  ]) {
    expect(await holder.ask('open', path, { shared: isHeldShared })).toEqual({});
    const refusal = await other.ask('open', path, { shared: isWantedShared });
    expect(refusal.code).toBe('Locked');
    if (!first.library && !second.library) expect(refusal.message).toContain(`process ${holder.pid}`);
    expect([await holder.ask('add', 40), await holder.ask('close')]).toEqual([{}, {}]);
  }
  expect(await other.ask('open', path)).toEqual({});
  expect(await other.ask('check')).toMatchObject({ counter: 120, problems: [] });
  await other.ask('close');
  expect(readdirSync(path).filter((name) => /\.by\.|owner/.test(name))).toEqual([]);
});

it.each(PAIRS)('$first.name shares with $second.name only if they lock alike', async ({ first, second }) => {
  const [path, ...writers] = [scratchDirectory(), kept(first, 1), kept(second, 2)];
  await writers[0].ask('open', path, { shared: true });
  const { code } = await writers[1].ask('open', path, { shared: true });
  expect(code).toBe(first.locks === second.locks ? undefined : 'Locked');
  if (code) writers.pop();
  for (const answer of await Promise.all(writers.map(({ ask }) => ask('add', 100)))) expect(answer).toEqual({});
  expect(await writers[0].ask('check')).toMatchObject({ counter: 100 * writers.length, problems: [] });
  for (const { ask } of writers) expect(await ask('close')).toEqual({});
});

it.each(RUNTIMES)('a killed writer of $name blocks nobody', async (runtime) => {
  for (const next of [NODE, PLAIN]) {
    const [path, victim, successor] = [scratchDirectory(), start(runtime), kept(next, 1)];
    await victim.ask('open', path, { shared: next === PLAIN });
    await victim.ask('add', 5);
    await victim.kill();
    expect(await successor.ask('open', path)).toEqual({});
    expect(await successor.ask('check')).toMatchObject({ counter: 5, problems: [] });
    await successor.ask('close');
  }
});

it('says which path is in use, and compresses on both', async () => {
  const reports = [];
  for (const { ask } of [kept(NODE, 1), kept(PLAIN, 1)]) {
    await ask('open', scratchDirectory());
    await ask('add', 200);
    reports.push(await ask('check'));
    await ask('close');
  }
  expect(reports.map(({ modes }) => modes)).toMatchObject([
    { checksumMode: 'webassembly', compressionMode: 'addon', lockMode: 'os' },
    { checksumMode: 'javascript', compressionMode: 'javascript', lockMode: 'claims', backgroundMode: 'inline' },
  ]);
  for (const { diskBytes } of reports) expect(diskBytes).toBeLessThan((200 * 260) / 4);
});

it.runIf(process.platform === 'linux')('works within 4 GB of address space', async () => {
  const { ask } = start({ command: ['sh', '-c', 'ulimit -v 4000000 && exec "$@"', 'sh', node] });
  // They all stay open, and there is no room for a worker each.
  for (let stores = 0; stores < 6; stores++) {
    await ask('open', scratchDirectory());
    await ask('add', 20);
    expect(await ask('check')).toMatchObject({ counter: 20, problems: [] });
  }
});

it.runIf(process.platform === 'linux')(
  'a writer without the addon sees one whose lock files were deleted',
  async () => {
    const [path, holder] = [scratchDirectory(), kept(NODE, 1)];
    await holder.ask('open', path);
    for (const name of readdirSync(path)) if (name.startsWith('LOCK')) rmSync(join(path, name));
    expect((await kept(PLAIN, 1).ask('open', path)).code).toBe('Locked');
    expect(await holder.ask('close')).toEqual({});
  },
);

it.each([NODE, PLAIN])('$name respects the owner file of version 0.1, and names it', async (runtime) => {
  const [path, { ask }] = [scratchDirectory(), kept(runtime, 1)];
  for (const owner of [`${process.pid} ${hostname()}`, `${2 ** 30} other-host`]) {
    writeFileSync(join(path, 'LOCK.owner'), owner);
    expect(await ask('open', path)).toEqual({ code: 'Locked', message: expect.stringContaining('LOCK.owner') });
  }
  for (const owner of [`${2 ** 30} ${hostname()}`, '']) {
    writeFileSync(join(path, 'LOCK.owner'), owner);
    expect([await ask('open', path), await ask('close')]).toEqual([{}, {}]);
  }
});

it.runIf(release).each(RUNTIMES)('0.1 without its addon and $name keep each other out', async (runtime) => {
  const [path, old, current] = [
    scratchDirectory(),
    start({ command: withoutAddon, library: release }),
    kept(runtime, 1),
  ];
  await old.ask('open', path);
  expect((await current.ask('open', path)).code).toBe('Locked');
  await old.ask('close');
  await current.ask('open', path, { shared: true });
  // It cannot see an OS lock.
  if (runtime.locks === 'claims') expect((await old.ask('open', path)).code).toBe('Locked');
  await current.ask('close');
});
