// Short workloads, which lead into corners that random ones seldom reach.
import { seeded } from '../random.js';
import { deleteAll, documentMaker, documents, index, insertMany, raiseFrom } from '../subjects/documents.js';
import { batch, keyValues } from '../subjects/key-values.js';
import { UPKEEP, workload } from './workload.js';

const { compact, flush, look, wait } = UPKEEP;
/** Its record covers whole sectors. */
const put = (key, finish) => batch([['put', key, key.repeat(200)]], finish);
const putShort = (key) => batch([['put', key, '']]);
const putAsync = (key) => put(key, 'commitAsync');
const by = (actor, ...steps) => steps.map((step) => ({ ...step, actor }));

/** Two shared writers. */
function scripted(durability, ...parts) {
  const fixed = { durability, memtableSize: 4000, inlineSteps: 0, archiveDir: undefined };
  const script = [...by(0, put('a')), ...by(1, look), ...parts.flat()];
  return (seed) => workload(keyValues, seed, { writers: 2, script, ...fixed });
}

/** A lone writer and a follower, which both read after each commit. */
function followed(seed) {
  const script = [put('a'), put('b'), putAsync('c')].flatMap((step) => [
    ...by(0, step, wait),
    ...by(1, look),
    ...by(0, look),
  ]);
  const fixed = { durability: 'fsync', shared: false, memtableSize: 4000, archiveDir: undefined };
  return workload(keyValues, seed, { followers: 1, script, ...fixed });
}

/** A writer that does not sync, and a follower that makes durable what it has read. */
function secured(seed) {
  const script = [...by(0, put('a'), put('b')), ...by(1, { secures: true }, wait), ...by(0, put('c'))];
  const fixed = { durability: 'write', shared: false, memtableSize: 4000, archiveDir: undefined };
  return workload(keyValues, seed, { followers: 1, script, ...fixed });
}

/** A lone writer that holds no snapshot, as it must to empty a collection by range deletions. */
function emptied(seed) {
  const next = documentMaker(seeded(seed));
  const some = (count) =>
    insertMany(
      'a',
      Array.from({ length: count }, () => next()),
    );
  const script = by(0, some(5), index('a', 'key'), raiseFrom('a', 3), deleteAll('a'), some(1));
  return workload(documents, seed, { script, shared: false, memtableSize: 4000, archiveDir: undefined });
}

export const SCRIPTS = {
  'building an index, and emptying its collection': emptied,
  'a follower that syncs for the writer': secured,
  'a follower that reads a commit in doubt': followed,
  'taking over the jobs': scripted('fsync', by(0, flush), by(1, compact)),
  'writing behind a torn record': scripted('write', by(0, put('b'), put('c')), by(1, putShort('d'), putShort('e'))),
  'following into a new log': scripted('fsync', by(0, flush, put('b')), by(1, put('c'))),
  'a first async commit': scripted('fsync', by(0, put('b')), by(1, putAsync('c'), wait)),
  'closing after a failure': scripted('write', by(0, put('b'), flush, look)),
  'reading on after a failure': scripted('fsync', by(0, put('b'), flush), by(1, put('c'), flush), by(0, look)),
};
