import { spawnSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { Engine } from '../../packages/kv/src/index.js';
import { SimulatedDisk } from '../harness/disk/simulated-disk.js';
import { thrownBy } from '../support/errors.js';
import { scratchDirectory } from '../support/scratch.js';
import { newPath, runProgram } from './support.js';

it.each(['open', 'openDirectory'])('a manifest whose %s fails once is written at the next try', (method) => {
  const fs = new SimulatedDisk(() => 0.6);
  const engine = Engine.open('/db', { onError() {} }, { fs, inlineSteps: 0 });
  engine.write((tx) => tx.put('a', ''));
  const original = fs[method];
  fs[method] = (path, mode) => {
    if (method === 'open' && !path.endsWith('MANIFEST.new')) return original.call(fs, path, mode);
    delete fs[method];
    throw Object.assign(new Error('EMFILE'), { code: 'EMFILE' });
  };
  expect(thrownBy(() => engine.flush()).cause.code).toBe('EMFILE');
  engine.write((tx) => tx.put('b', ''));
  engine.flush();
  expect([engine.frameCount, fs.list('/db').filter((name) => name.endsWith('.table')).length]).toEqual([0, 2]);
});

describe.skipIf(process.platform === 'win32')('under a limit on descriptors', () => {
  const limited = { launcher: ['sh', '-c', 'ulimit -n 512 && exec "$@"', 'sh'] };

  it('no first use that fails is remembered', () => {
    expect(runProgram('first-uses.js', [newPath()], limited)).toEqual({
      failed: ['open', 'schema', 'stemmer', 'flush'],
      otherCauses: [],
      hasOwnerFile: false,
      found: 1,
      backgroundMode: 'worker',
    });
  });

  it('a database with more tables than descriptors is read, written and compacted', () => {
    const { tables, ...rest } = runProgram('many-tables.js', [newPath()], limited);
    expect(tables).toBeGreaterThan(40);
    expect(rest).toEqual({ found: 150, problems: [] });
  });
});

/** Runs a command with a small disk of its own at `directory`, which nobody else sees. */
const onSmallDisk = (directory) => [
  'unshare',
  '-rm',
  'sh',
  '-c',
  'mount -t tmpfs -o size=3m none "$0" && exec "$@"',
  directory,
];
const [unshare, ...probe] = onSmallDisk(import.meta.dirname);
const canMount = spawnSync(unshare, [...probe, 'true']).status === 0;

/** Variants of the plans below. */
const FURTHER_PLANS = [
  { filledBy: 'inserts', freedBy: 'drop', options: { memtableSize: 262144, durability: 'write' } },
  { filledBy: 'another file', freedBy: 'drop', options: {} },
];

describe.runIf(canMount)('on a full disk', () => {
  it.each([
    { filledBy: 'inserts', freedBy: 'drop', options: {} },
    { filledBy: 'inserts', freedBy: 'drop', options: { memtableSize: 262144, shared: true } },
    { filledBy: 'another file', freedBy: 'deleteMany', options: {} },
    { filledBy: 'an index build', freedBy: 'drop', options: {} },
    ...(process.env.VARVEDB_LONG ? FURTHER_PLANS : []),
  ])('a database opens, is read, and is freed: %j', (plan) => {
    const directory = scratchDirectory();
    expect(runProgram('full-disk.js', [directory, JSON.stringify(plan)], { launcher: onSmallDisk(directory) })).toEqual(
      {
        cause: 'ENOSPC',
        lost: 0,
        kept: 1,
        insertedAfterwards: 200,
        problems: [],
      },
    );
  });
});
