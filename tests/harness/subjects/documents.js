import { openDatabase } from '../../../dist/doc/src/index.js';
import { oneOf } from '../random.js';

// The model has an entry for each collection, document and index. A document is known by its field `key`.
const entryOf = (name, { key }) => `${name}/document/${key}`;
const store = (model, name, documents) =>
  Object.assign(model, { [name]: true }, ...documents.map((document) => ({ [entryOf(name, document)]: document })));

function removeWhere(model, accepts) {
  for (const [entry, value] of Object.entries(model)) if (accepts(entry, value)) delete model[entry];
}

/** With generated ids. */
export const insertMany = (name, documents) => ({
  commit: (db) => db.collection(name).insertMany(documents),
  apply: (model) => store(model, name, documents),
});

export const upsert = (name, document) => ({
  commit: (db) => db.collection(name).upsert({ key: document.key }, document),
  apply: (model) => store(model, name, [document]),
});

export const deleteBelow = (name, n) => ({
  commit: (db) => db.collection(name).deleteMany({ n: { $lt: n } }),
  apply: (model) => removeWhere(model, (entry, value) => entry.startsWith(`${name}/document/`) && value.n < n),
});

/** Splices each document's bytes, and passes by the indexes on its other fields. */
export const raiseFrom = (name, n) => ({
  commit: (db) => db.collection(name).updateMany({ n: { $gte: n } }, { $inc: { n: 100 } }),
  apply(model) {
    for (const [entry, value] of Object.entries(model)) {
      if (entry.startsWith(`${name}/document/`) && value.n >= n) model[entry] = { ...value, n: value.n + 100 };
    }
  },
});

/** A lone writer does this with range deletions, from two documents on. */
export const deleteAll = (name) => ({
  commit: (db) => db.collection(name).deleteMany({}),
  apply: (model) => removeWhere(model, (entry) => entry.startsWith(`${name}/document/`)),
});

/** Takes several commits, from three documents on. The index on `key` is unique. */
export const index = (name, field) => ({
  commit: (db) =>
    field === 'text' ? db.createTextIndex(name, field, [field]) : db.createIndex(name, field, field, field === 'key'),
  apply: (model) => Object.assign(model, { [name]: true, [`${name}/index/${field}`]: true }),
});

const drop = (name) => ({
  commit: (db) => db.listCollections().includes(name) && db.dropCollection(name),
  apply: (model) => removeWhere(model, (entry) => entry === name || entry.startsWith(`${name}/`)),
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
    }
    return model;
  },

  /** The first commit, and others to be taken in any order. */
  commits(random) {
    const next = documentMaker(random);
    return [
      insertMany('a', [next(), next(), next(), next(), next()]),
      index('a', oneOf(random, 'n', 'n', 'key')),
      index('a', 'text'),
      upsert('a', next('k1')),
      insertMany(oneOf(random, 'a', 'b'), [next(), next()]),
      asyncTransaction(upsert('a', next('k3')), upsert('b', next())),
      raiseFrom('a', oneOf(random, 2, 4)),
      oneOf(random, deleteBelow('a', 1), deleteBelow('a', 3), deleteAll('a')),
      drop(oneOf(random, 'a', 'b', 'b')),
    ];
  },
};
