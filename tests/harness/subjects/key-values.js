import { Engine, WriteBatch } from '../../../dist/kv/src/index.js';
import { below } from '../random.js';

const keyOf = (n) => `key${n + 10}`;
const KEY_COUNT = 16;

/** One commit of operations `[method, key, value or end]`. */
export function batch(operations, finish = 'commit') {
  return {
    commit: (engine) =>
      operations.reduce((sum, [name, ...args]) => sum[name](...args), new WriteBatch(engine))[finish](),
    apply(model) {
      for (const [name, key, second] of operations) {
        if (name === 'put') model[key] = second;
        else if (name === 'delete') delete model[key];
        else for (const stored of Object.keys(model)) if (stored >= key && stored < second) delete model[stored];
      }
    },
  };
}

/** The key-value engine as the subject of a workload. */
export const keyValues = {
  open: (path, options, environment) => Engine.open(path, options, environment),
  engineOf: (engine) => engine,
  read: (engine) => Object.fromEntries([...engine.latest().scan()].map((entry) => entry.map(String))),
  marker: batch([['put', 'marker', 'set']]),
  deletions: [batch([['deleteRange', 'a', 'z']])],

  /** The first commit, and others to be taken in any order. */
  commits(random) {
    let count = 0;
    const key = () => keyOf(below(random, KEY_COUNT));
    const put = (name = key()) => ['put', name, `${++count}:${random().toString(36).repeat(below(random, 8))}`];
    const range = (start = below(random, KEY_COUNT)) => ['deleteRange', keyOf(start), keyOf(start + below(random, 8))];
    return [
      batch(Array.from({ length: KEY_COUNT / 2 }, (_, n) => put(keyOf(n * 2)))),
      batch([put()]),
      batch([put(), put(), put(), put()]),
      batch([put(), put(), ['delete', key()]]),
      batch([range()]),
      batch([put(), range(), put()]),
      batch([put(), put()], 'commitAsync'),
      batch([range(), put()], 'commitAsync'),
      batch([put(), put(), put()], 'commitAsync'),
    ];
  },
};
