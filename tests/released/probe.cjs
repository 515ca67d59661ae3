// Run in a project that has the package installed. Prints which values and options of a frozen surface are gone.
const { createRequire } = require('node:module');

const load = createRequire(process.argv[2]);
const { values, types } = load(process.argv[2]);
const { Database } = load('varvedb');
const { Store } = load('varvedb/kv');
const { TextStore } = load('varvedb/fts');

const db = Database.open('probe.db', { durability: 'write' });
const store = Store.open('probe.kv', { durability: 'write' });
const notes = db.collection('notes');
notes.insert({ _id: 'a', text: 'word' });
db.createTextIndex('notes', 'text', ['text']);

/** A call that takes each type of options, and refuses a name that it does not know. */
const CALLS = {
  DatabaseOptions: (options) => Database.open('options.db', options).close(),
  StoreOptions: (options) => Store.open('options.kv', options).close(),
  TransactionOptions: (options) => db.beginTransaction(options).rollback(),
  TransactionConfig: (options) => db.setTransactionConfig(options),
  IndexOptions: (options) => db.createIndex('notes', 'by_text', 'text', options),
  TextIndexOptions: (options) => db.createTextIndex('notes', 'text', ['text'], options),
  SchemaOptions: (options) => db.setSchema('checked', {}, options),
  VersionOptions: (options) => notes.updateById('a', { seen: true }, options),
  SearchOptions: (options) => notes.search('word', options),
  BackupOptions: (options) => db.backup('probe.backup', options),
  RestoreOptions: (options) => Database.restore('probe.backup', 'restored.db', options),
  AnalysisOptions: (options) => new TextStore(store, 'texts', options),
  RankOptions: (options) => new TextStore(store, 'texts').search('word', options),
};

async function main() {
  const breaks = Object.entries(values).flatMap(([entry, names]) =>
    names.filter((name) => load(entry)[name] === undefined).map((name) => `${entry} has no ${name}`),
  );
  const released = Object.assign({}, ...Object.values(types));
  for (const [type, call] of Object.entries(CALLS)) {
    if (!(type in released)) continue;
    const options = Object.keys(released[type].members).map((member) => [member.replace('?', ''), undefined]);
    try {
      await call(Object.fromEntries(options));
    } catch (error) {
      breaks.push(`${type}: ${error.message}`);
    }
  }
  db.close();
  store.close();
  console.log(JSON.stringify(breaks));
}

void main();
