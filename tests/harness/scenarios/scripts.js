// Short workloads for two shared writers, which lead into corners that random ones seldom reach.
import { batch, keyValues } from '../subjects/key-values.js';
import { UPKEEP, workload } from './workload.js';

const { compact, flush, look, wait } = UPKEEP;
/** Its record covers whole sectors. */
const put = (key, finish) => batch([['put', key, key.repeat(200)]], finish);
const putShort = (key) => batch([['put', key, '']]);
const putAsync = (key) => put(key, 'commitAsync');
const by = (actor, ...steps) => steps.map((step) => ({ ...step, actor }));

function scripted(durability, ...parts) {
  const fixed = { durability, memtableSize: 4000, inlineSteps: 0, archiveDir: undefined };
  const script = [...by(0, put('a')), ...by(1, look), ...parts.flat()];
  return (seed) => workload(keyValues, seed, { writers: 2, script, ...fixed });
}

export const SCRIPTS = {
  'taking over the jobs': scripted('fsync', by(0, flush), by(1, compact)),
  'writing behind a torn record': scripted('write', by(0, put('b'), put('c')), by(1, putShort('d'), putShort('e'))),
  'following into a new log': scripted('fsync', by(0, flush, put('b')), by(1, put('c'))),
  'a first async commit': scripted('fsync', by(0, put('b')), by(1, putAsync('c'), wait)),
  'closing after a failure': scripted('write', by(0, put('b'), flush, look)),
  'reading on after a failure': scripted('fsync', by(0, put('b'), flush), by(1, put('c'), flush), by(0, look)),
};
