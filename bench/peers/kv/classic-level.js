import { ClassicLevel } from 'classic-level';
import { ENTRIES_PER_SEEK, keyOf, valueOf } from '../../../dist/cli/src/bench/kv/data.js';

const MIB = 1024 * 1024;

export async function open(directory, { cacheBytes, syncs }) {
  const db = new ClassicLevel(directory, {
    keyEncoding: 'buffer',
    valueEncoding: 'buffer',
    cacheSize: cacheBytes,
    writeBufferSize: 16 * MIB, // As large as VarveDB's memtable; the default is 4 MiB.
  });
  await db.open();
  const options = syncs ? { sync: true } : undefined;
  let seeker; // One iterator serves every seek, which saves opening and closing one each time.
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
