import fc from 'fast-check';
import { expect, test } from 'vitest';
import { reopened, scratchDatabase } from '../../../../tests/support/database.js';

const name = fc.constantFrom('a', 'b');
const small = fc.nat(5);
const document = fc.record(
  {
    _id: fc.constantFrom('p', 'q', 'r', 's'),
    u: fc.option(small),
    tags: fc.oneof(small, fc.array(small, { maxLength: 3 })),
    text: fc.constantFrom('red fox', 'red red hen', ''),
  },
  { requiredKeys: ['_id'], noNullPrototype: true },
);
const write = fc.oneof(
  { weight: 4, arbitrary: fc.tuple(fc.constant('insert'), name, fc.array(document, { minLength: 1, maxLength: 2 })) },
  { weight: 3, arbitrary: fc.tuple(fc.constant('replace'), name, document) },
  fc.tuple(fc.constant('delete'), name, small),
  fc.tuple(fc.constantFrom('drop', 'rename'), name),
);
const step = fc.oneof(
  { weight: 4, arbitrary: write },
  fc.tuple(fc.constantFrom('commit', 'rollback'), fc.array(write, { maxLength: 6 })),
  fc.tuple(fc.constant('index'), name),
  fc.tuple(fc.constantFrom('reopen', 'checkpoint')),
);

const other = (collection) => (collection === 'a' ? 'b' : 'a');
const hasTag = (tag) => (doc) => [doc.tags].flat().includes(tag);
const repeats = (values) => new Set(values).size < values.length;
const breaksRules = ({ docs, isIndexed }) =>
  repeats(docs.map(({ _id }) => _id)) || (isIndexed && repeats(docs.map(({ u }) => u).filter(Number.isInteger)));

/** The state after a write, or undefined if it must be refused. */
function predict(state, [kind, collection, argument]) {
  const { [collection]: current, ...rest } = state;
  const docs = current?.docs ?? [];
  const changed = (changes) =>
    breaksRules({ docs, ...current, ...changes })
      ? undefined
      : { ...rest, [collection]: { docs, ...current, ...changes } };
  if (kind === 'insert') return changed({ docs: [...docs, ...argument] });
  if (kind === 'index') return changed({ isIndexed: true });
  if (kind === 'delete') return current ? changed({ docs: docs.filter((doc) => !hasTag(argument)(doc)) }) : state;
  if (kind === 'drop') return current && rest;
  if (kind === 'rename') return current && !state[other(collection)] ? { [other(collection)]: current } : undefined;
  const others = docs.filter(({ _id }) => _id !== argument._id);
  return others.length < docs.length ? changed({ docs: [...others, argument] }) : undefined;
}

const ACTIONS = {
  insert: (target, collection, docs) => target.collection(collection).insertMany(docs),
  replace: (target, collection, doc) => target.collection(collection).replaceById(doc._id, doc),
  delete: (target, collection, tags) => target.collection(collection).deleteMany({ tags }),
  drop: (target, collection) => target.dropCollection(collection),
  rename: (target, collection) => target.renameCollection(collection, other(collection)),
  index: (db, collection) => {
    db.createIndex(collection, 'u', 'u', true);
    db.createCompoundIndex(collection, 'tags', ['tags', 'u']);
    db.createTextIndex(collection, 'text', ['text']);
  },
};

function compare(target, state) {
  expect(target.listCollections()).toEqual(Object.keys(state).sort());
  for (const [collection, { docs }] of Object.entries(state)) {
    const c = target.collection(collection);
    expect(c.findAll()).toEqual(docs.toSorted((x, y) => x._id.localeCompare(y._id)));
    expect([c.count(), c.count({ tags: 1 })]).toEqual([docs.length, docs.filter(hasTag(1)).length]);
  }
}

function apply(target, state, operation) {
  const [kind, ...args] = operation;
  const next = predict(state, operation);
  if (next) ACTIONS[kind](target, ...args);
  else expect(() => ACTIONS[kind](target, ...args)).toThrow(expect.objectContaining({ name: 'VarveError' }));
  compare(target, next ?? state);
  return next ?? state;
}

test.each([false, true])('writes, transactions, indexes and reopens agree with a model (shared: %s)', (shared) => {
  fc.assert(
    fc.property(fc.array(step, { minLength: 20, maxLength: 40 }), (steps) => {
      let db = scratchDatabase({ shared });
      let state = {};
      for (const operation of steps) {
        const [kind, writes] = operation;
        if (kind === 'reopen') db = reopened(db, { shared });
        else if (kind === 'checkpoint') db.checkpoint();
        else if (kind in ACTIONS) state = apply(db, state, operation);
        else {
          const tx = db.beginTransaction();
          const draft = writes.reduce((before, inner) => apply(tx, before, inner), state);
          tx[kind]();
          if (kind === 'commit') state = draft;
        }
        compare(db, state);
      }
      expect(db.verify().problems).toEqual([]);
      db.close();
    }),
    { numRuns: 15 },
  );
});
