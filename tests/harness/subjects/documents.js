import { openDatabase } from '../../../dist/doc/src/index.js';
import { below, oneOf } from '../random.js';
import { loggedCount } from './change-log.js';

// The model has an entry for each collection, document and index. A document is known by its field `key`.
const entryOf = (name, { key }) => `${name}/document/${key}`;
const store = (model, name, documents) =>
  Object.assign(model, { [name]: true }, ...documents.map((document) => ({ [entryOf(name, document)]: document })));

/** Of a change log, the model knows how many changes it has ever had. */
function countChanges(model, name, count) {
  if (`${name}/changes` in model) model[`${name}/changes`] += count;
}

function write(model, name, documents) {
  store(model, name, documents);
  countChanges(model, name, documents.length);
}

const documentsOf = (model, name) =>
  Object.entries(model).flatMap(([entry, value]) => (entry.startsWith(`${name}/document/`) ? [value] : []));

function removeBelow(model, name, limit) {
  const removed = documentsOf(model, name).filter(({ n }) => n < limit);
  for (const document of removed) delete model[entryOf(name, document)];
  countChanges(model, name, removed.length);
}

const addIndex = (model, name, indexName) =>
  Object.assign(model, { [name]: true, [`${name}/index/${indexName}`]: true });

/** With generated ids. */
export const insertMany = (name, documents) => ({
  commit: (db) => db.collection(name).insertMany(documents),
  apply: (model) => write(model, name, documents),
});

export const upsert = (name, document) => ({
  commit: (db) => db.collection(name).upsert({ key: document.key }, document),
  apply: (model) => write(model, name, [document]),
});

export const deleteBelow = (name, n) => ({
  commit: (db) => db.collection(name).deleteMany({ n: { $lt: n } }),
  apply: (model) => removeBelow(model, name, n),
});

/** Splices each document's bytes, and passes by the indexes on its other fields. */
export const raiseFrom = (name, n) => ({
  commit: (db) => db.collection(name).updateMany({ n: { $gte: n } }, { $inc: { n: 100 } }),
  apply(model) {
    for (const document of documentsOf(model, name)) {
      if (document.n >= n) write(model, name, [{ ...document, n: document.n + 100 }]);
    }
  },
});

/** A lone writer does this with range deletions, from two documents on. */
export const deleteAll = (name) => ({
  commit: (db) => db.collection(name).deleteMany({}),
  apply: (model) => removeBelow(model, name, Infinity),
});

/** Takes several commits, from three documents on. The index on `key` is unique. */
export const index = (name, field) => ({
  commit: (db) =>
    field === 'text' ? db.createTextIndex(name, field, [field]) : db.createIndex(name, field, field, field === 'key'),
  apply: (model) => addIndex(model, name, field),
});

/** Descending, partial and case-blind. Its last commit marks the format. */
const indexWithOptions = (name) => ({
  commit: (db) =>
    db.createCompoundIndex(name, 'options', ['text', ['n', 'desc']], { filter: { n: { $gt: 1 } }, ignoreCase: true }),
  apply: (model) => addIndex(model, name, 'options'),
});

/** Its last commit hides the documents below `n`, and later ones reclaim them. No step may write another such. */
const expireBelow = (name, n) => ({
  commit: (db) => db.createIndex(name, 'expiry', '$createdAt', { expireAfterSeconds: 0, filter: { n: { $lt: n } } }),
  apply: (model) => removeBelow(addIndex(model, name, 'expiry'), name, n),
});

/** Leaves the model as it is, wherever it is cut short. */
const rebuild = (name) => ({
  commit(db) {
    for (const found of db.listIndexes(name)) db.rebuildIndex(name, found.name);
  },
  apply() {},
});

/** The time is a few commits long, so that the log is trimmed too. */
const enableChanges = (name) => ({
  commit: (db) => db.enableChanges(name, { keepSeconds: 0.2 }),
  apply: (model) => Object.assign(model, { [name]: true, [`${name}/changes`]: model[`${name}/changes`] ?? 0 }),
});

/**
 * A sweep costs the square of a workload's length, so each workload takes one pair. A log never meets expiry, since the
 * model does not know when a document is reclaimed.
 */
const FEATURE_PAIRS = [
  (random) => [index('a', oneOf(random, 'n', 'n', 'key')), index('a', 'text')],
  () => [enableChanges('a'), indexWithOptions('a')],
  (random) => [expireBelow('a', 2), oneOf(random, index('a', 'key'), index('a', 'text'), rebuild('a'))],
];

const drop = (name) => ({
  commit: (db) => db.listCollections().includes(name) && db.dropCollection(name),
  apply(model) {
    for (const entry of Object.keys(model)) if (entry === name || entry.startsWith(`${name}/`)) delete model[entry];
  },
});

const asyncTransaction = (...steps) => ({
  commit: (db) => db.runTransactionAsync((tx) => steps.forEach((step) => step.commit(tx))),
  apply: (model) => steps.forEach((step) => step.apply(model)),
});

/** Gives a new document at each call. */
export function documentMaker(random) {
  let count = 0;
  return (key = `k${count}`) => ({ key, n: count++, text: `${oneOf(random, 'red', 'green', 'blue')} thing-${count}` });
}

/** A phrase with a prefix reads the words, their positions and the ids. */
function searchesRightly(collection, found) {
  const expected = found.filter(({ text }) => text.startsWith('red th')).map(({ _id }) => _id);
  const hits = collection.search('"red th"*').map(({ docId }) => docId);
  return String(hits.sort()) === String(expected.sort());
}

/** The document database as the subject of a workload. */
export const documents = {
  open: openDatabase,
  engineOf: (db) => db.connection.engine,
  marker: upsert('marker', { key: 'set', n: 0, text: '' }),
  deletions: [drop('a'), drop('b')],

  read(db) {
    const model = {};
    for (const name of db.listCollections()) {
      const found = db.collection(name).findAll();
      store(
        model,
        name,
        found.map(({ key, n, text }) => ({ key, n, text })),
      );
      if (new Set(found.map(({ key }) => key)).size < found.length) model[name] = 'has a document twice';
      for (const described of db.listIndexes(name)) model[`${name}/index/${described.name}`] = true;
      const hasText = `${name}/index/text` in model;
      if (hasText && !searchesRightly(db.collection(name), found)) model[name] = 'is searched wrongly';
      if (db.collection(name).count() !== found.length) model[name] = 'is counted wrongly';
      const changeCount = loggedCount(db, name);
      if (changeCount !== undefined) model[`${name}/changes`] = changeCount;
    }
    return model;
  },

  /** The first commit, and others to be taken in any order. Each number of peers starts at another pair of features. */
  commits(random, peerCount = 0) {
    const features = FEATURE_PAIRS[(below(random, FEATURE_PAIRS.length) + peerCount) % FEATURE_PAIRS.length];
    const next = documentMaker(random);
    return [
      insertMany('a', [next(), next(), next(), next(), next()]),
      ...features(random),
      upsert('a', next('k1')),
      insertMany(oneOf(random, 'a', 'b'), [next(), next()]),
      asyncTransaction(upsert('a', next('k3')), upsert('b', next())),
      raiseFrom('a', oneOf(random, 2, 4)),
      oneOf(random, deleteBelow('a', 1), deleteBelow('a', 3), deleteAll('a')),
      drop(oneOf(random, 'a', 'b', 'b')),
    ];
  },
};
