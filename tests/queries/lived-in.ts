// Collections large enough for plans to differ, with a history, and the queries that applications ask of them.
import fc from 'fast-check';
import { randomNumbers } from '../../packages/bench/src/harness/random.js';
import { fill } from './collections.js';

const SIZE = Number(process.env.COST_SIZE ?? 2400);
/** By this time a few documents have expired, if an index says so. */
export const LATER_MS = 1000;

/** How many values each field has. `at` rises with each document, and `tags` is an array. */
const SPANS = { state: 4, group: 30, user: 400, at: SIZE, score: 1000, tags: 12 };
const SCALARS = ['state', 'group', 'user', 'at', 'score'];
const INDEXES = [
  'state',
  'user',
  'at',
  'score',
  'tags',
  'state,at',
  'user,at',
  'group,at',
  'group,state',
  'tags,at',
  'state,group,at',
  'state,-at',
  '-group,score',
  ['at', { filter: { state: 3 } }],
  ['score', { filter: { state: 0 } }],
  'name',
  ['name', { ignoreCase: true }],
  ['name,at', { ignoreCase: true }],
  'rare',
  '!at',
  'user,score,at',
  ['until', { expireAfterSeconds: 0 }],
];

export const worlds = fc.record({
  seed: fc.nat(),
  idsFollowTime: fc.boolean(),
  /** As in a queue, where the rare states are those of the newest documents. */
  stateFollowsTime: fc.boolean(),
  indexes: fc.subarray(INDEXES, { minLength: 1, maxLength: 4 }),
  isLater: fc.boolean(),
  history: fc.subarray(['purge', 'thin', 'rewrite', 'flush']),
});

const valueOf = (field) => fc.nat(SPANS[field] - 1).chain((n) => fc.constantFrom(n, SPANS[field] - 1 - n));
const idOf = (n) => String(100_000 + n);
const nameOf = (n) => `${n % 2 === 0 ? 'n' : 'N'}${n >> 1}`;
const conditionOn = (field) => {
  if (field === 'name') return fc.nat(199).map(nameOf);
  if (field === '_id') {
    const id = valueOf('at').map(idOf);
    return fc.oneof(fc.record({ $in: fc.array(id, { minLength: 2, maxLength: 200 }) }), fc.record({ $gte: id }));
  }
  if (field === 'rare') return fc.boolean().map(($exists) => ({ $exists }));
  const value = valueOf(field);
  const exact = [value, value, fc.array(value, { minLength: 2, maxLength: 12 }).map(($in) => ({ $in }))];
  const ranges = [
    value.map(($gte) => ({ $gte })),
    value.map(($lt) => ({ $lt })),
    fc.tuple(value, fc.nat(60)).map(([$gte, width]) => ({ $gte, $lt: $gte + width })),
    value.map(($ne) => ({ $ne })),
  ];
  return fc.oneof(
    ...(field === 'tags' ? exact : field === 'at' || field === 'score' ? ranges : [...exact, ...exact, ...ranges]),
  );
};
const conjunctions = (minLength) =>
  fc
    .subarray([...Object.keys(SPANS), 'name', 'rare', '_id'], { minLength, maxLength: 2 })
    .chain((fields) =>
      fc.record(Object.fromEntries(fields.map((field) => [field, conditionOn(field)])), { noNullPrototype: true }),
    );

const laterOfUser = fc.tuple(valueOf('user'), valueOf('at')).map(([user, $gt]) => ({ user, at: { $gt } }));

export const queries = fc.record({
  filter: fc.oneof(
    { weight: 8, arbitrary: conjunctions(0) },
    fc.array(conjunctions(1), { minLength: 2, maxLength: 3 }).map(($or) => ({ $or })),
    fc.array(laterOfUser, { minLength: 9, maxLength: 30 }).map(($or) => ({ $or })),
  ),
  sort: fc.oneof(
    fc.constant([]),
    fc.constantFrom([['at', 'asc']], [['at', 'desc']], [['_id', 'desc']]),
    fc.uniqueArray(fc.tuple(fc.constantFrom(...SCALARS), fc.constantFrom('asc', 'desc')), {
      maxLength: 2,
      selector: ([field]) => field,
    }),
  ),
  ignoresCase: fc.constantFrom(false, false, false, true),
  skip: fc.constantFrom(0, 0, 0, 40),
  limit: fc.constantFrom(Infinity, 1, 1, 20),
});

/** Makes the collection, and lives through its history. */
export function livedIn(db, name, { seed, idsFollowTime, stateFollowsTime, indexes, history }) {
  const fraction = randomNumbers(seed);
  const below = (count) => Math.floor(fraction() * count);
  const skewed = (count) => Math.floor(fraction() ** 3 * count);
  const documents = Array.from({ length: SIZE }, (_, at) => ({
    _id: idOf(idsFollowTime ? at : (at * 7919) % SIZE),
    state: stateFollowsTime ? Math.floor((at / SIZE) ** 8 * SPANS.state) : skewed(SPANS.state),
    group: skewed(SPANS.group),
    user: below(SPANS.user),
    at,
    score: below(SPANS.score),
    tags: [skewed(SPANS.tags), below(SPANS.tags)],
    name: nameOf((at * 37) % 200),
    rare: at % 100 === 50 ? at : undefined,
    until: new Date(at % 60 === 0 ? LATER_MS : 2 * LATER_MS),
  }));
  const collection = fill(db, name, documents, indexes);
  if (history.includes('flush')) db.checkpoint();
  if (history.includes('purge')) collection.deleteMany({ at: { $lt: SIZE / 3 } });
  if (history.includes('thin')) collection.deleteMany({ score: { $mod: [5, 0] } });
  if (history.includes('rewrite')) collection.updateMany({ user: { $lt: 100 } }, { $inc: { score: 1, user: 7 } });
  return collection;
}
