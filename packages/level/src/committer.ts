import { setImmediate } from 'node:timers/promises';
import type { Engine, WriteBatch } from '../../kv/src/index.js';
import { paced } from './pace.js';

/** Commits a handle's writes, each as durably as was asked. */
export class Committer {
  private readonly engine: Engine;
  private readonly syncsEveryWrite: boolean;
  /** The sync that the writes of this turn share. */
  private nextSync: Promise<void> | undefined;

  constructor(engine: Engine, syncsEveryWrite: boolean) {
    this.engine = engine;
    this.syncsEveryWrite = syncsEveryWrite;
  }

  /** The batch is visible when this returns. */
  commit(batch: WriteBatch, sync: boolean | undefined): void | Promise<void> {
    if (this.syncsEveryWrite) return batch.commitAsync();
    const entries = batch.length;
    batch.commit();
    if (!sync) return paced(undefined, entries);
    return (this.nextSync ??= setImmediate().then(() => {
      this.nextSync = undefined;
      this.engine.sync();
    }));
  }

  /** Resolves once no write waits for a sync. Its failure is told to those that waited. */
  async settle(): Promise<void> {
    await Promise.allSettled([this.nextSync]);
  }
}
