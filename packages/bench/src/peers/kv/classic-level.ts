import { ENTRIES_PER_SEEK, keyOf, valueOf } from '../../suites/kv/data.js';
import type { KvOptions, KvStore } from '../../suites/kv/suite.js';
import { loadPeer } from '../install.js';

interface LevelIterator {
  seek(key: Buffer): void;
  nextv(count: number): Promise<[key: Buffer, value: Buffer][]>;
  close(): Promise<void>;
}

interface Level {
  open(): Promise<void>;
  put(key: Buffer, value: Buffer, options?: object): Promise<void>;
  batch(): { put(key: Buffer, value: Buffer): void; write(options?: object): Promise<void> };
  getSync(key: Buffer): Buffer | undefined;
  iterator(options: object): LevelIterator;
  close(): Promise<void>;
}

const { ClassicLevel } = loadPeer<{ ClassicLevel: new (directory: string, options: object) => Level }>('classic-level');

const MIB = 1024 * 1024;

export async function open(directory: string, { cacheBytes, syncs }: KvOptions): Promise<KvStore> {
  const db = new ClassicLevel(directory, {
    keyEncoding: 'buffer',
    valueEncoding: 'buffer',
    cacheSize: cacheBytes,
    writeBufferSize: 16 * MIB, // This is as large as VarveDB's memtable; the default is 4 MiB.
  });
  await db.open();
  const options = syncs ? { sync: true } : undefined;
  // One iterator serves every seek, which saves opening and closing one each time.
  let seeker: LevelIterator | undefined;
  return {
    put: (key, value) => db.put(key, value, options),
    write(entries) {
      const batch = db.batch();
      for (const entry of entries) batch.put(keyOf(entry), valueOf(entry));
      return batch.write(options);
    },
    get: (key) => db.getSync(key),
    async scan(visit) {
      const iterator = db.iterator({ highWaterMarkBytes: MIB });
      for (let page; (page = await iterator.nextv(1000)).length > 0;) {
        for (const [key, value] of page) visit(key, value);
      }
      await iterator.close();
    },
    async seek(start, visit) {
      seeker ??= db.iterator({ fillCache: true });
      seeker.seek(start);
      for (const [key, value] of await seeker.nextv(ENTRIES_PER_SEEK)) visit(key, value);
    },
    close: () => db.close(),
  };
}
