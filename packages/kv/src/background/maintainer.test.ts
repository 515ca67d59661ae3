import { expect, it } from 'vitest';
import { SimulatedDisk } from '../../../../tests/harness/disk/simulated-disk.js';
import { Engine } from '../engine.js';
import { Maintainer } from './maintainer.js';

it('lets another shared handle flush in the course of a long compaction, and then finishes it', () => {
  const fs = new SimulatedDisk(() => 0.6);
  const options = { shared: true, durability: 'write', lockTimeoutMs: 0 } as const;
  const peer = Engine.open('/db', options, { fs, tuning: { blockBytes: 128, tableBytes: 500, jobTurnBytes: 1000 } });
  const keys = Array.from({ length: 600 }, (_, n) => `key${n + 1000}`);
  // The snapshot of the first compaction leaves garbage in every table.
  for (const value of ['old', 'new']) peer.write((tx) => keys.forEach((key) => tx.put(key, value)));
  const { settings } = peer;
  const reports = [];
  const maintainer = new Maintainer(fs, { ...settings, nextTableNumber: 0 }, (report) => reports.push(report));
  const isSettled = () => reports.some(({ type }) => type === 'settled');
  peer['directory'].journal.rotate();
  const { list, logNumber, baseSequence, sequence } = peer.tree.frozen[0];
  const memtables = [{ arenas: list.arenas, logNumber, baseSequence, sequence, prunedCount: 0, rangeTombstones: [] }];
  const goal = { logNumber: logNumber + 1, compact: true };
  const { databaseId, generation } = peer.tree.manifest;
  const identity = { databaseId, generation, landmarks: peer['directory'].lease.landmarks };
  maintainer.receive({ id: 1, type: 'work', identity, memtables, snapshots: [keys.length], goal });
  while (maintainer.step() !== 'idle');

  reports.length = 0;
  maintainer.receive({ id: 2, type: 'work', identity, memtables: [], snapshots: [], goal });
  while (maintainer.step() === 'working');
  expect(isSettled()).toBe(false);
  peer.write((tx) => tx.put('other', ''));
  peer.flush();
  while (maintainer.step() !== 'idle');
  expect(reports.at(-1)).toEqual({ type: 'settled', commandId: 2, error: undefined });
  peer.flush();
  peer['directory'].journal.catchUp({ hasCommitLock: false, expectsManifest: true });
  expect(peer.stats().levels.reduce((sum, { entries }) => sum + entries, 0)).toBe(keys.length + 1);
});
