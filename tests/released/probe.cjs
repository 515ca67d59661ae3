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
db.enableChanges('logged');
const [all, one, seen] = [notes.query(), { _id: 'a' }, { $set: { seen: true } }];
const absent = { _id: 'absent' };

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
  AggregateOptions: (options) => notes.aggregate([], options).execute(),
  ArrayFilterOptions: (options) => notes.updateById('a', seen, options),
  AsyncBuildOptions: (options) => db.rebuildIndexAsync('notes', 'text', options),
  AsyncOptions: (options) => db.checkpointAsync(options),
  BulkWriteOptions: (options) => notes.bulkWrite([{ deleteOne: { filter: absent } }], options),
  ChangeLogOptions: (options) => db.enableChanges('logged', options),
  ChangesOptions: (options) => db.collection('logged').changes(options).return(),
  CollectionOptions: (options) => db.collection('notes', options),
  CountOptions: (options) => notes.count(one, options),
  EncryptionKeyOption: (options) => Database.verifyBackup('probe.backup', options),
  ExplainOptions: (options) => all.explain(options),
  FilterOptions: (options) => notes.deleteMany(absent, options),
  FindOneAndDeleteOptions: (options) => notes.findOneAndDelete(absent, options),
  FindOneAndReplaceOptions: (options) => notes.findOneAndReplace(absent, {}, options),
  FindOneAndUpdateOptions: (options) => notes.findOneAndUpdate(one, seen, options),
  FindOptions: (options) => notes.find(one, options),
  InMemoryOptions: (options) => Store.openInMemory(options).close(),
  LetOption: (options) => notes.find(one, options),
  MatchOptions: (options) => notes.deleteOne(absent, options),
  PageOptions: (options) => all.page({ ...options, limit: 1 }),
  ReplaceOptions: (options) => notes.replaceOne(absent, {}, options),
  SearchPageOptions: (options) => notes.searchPage('word', options),
  SubscribeOptions: (options) => all.subscribe(() => {}, options).stop(),
  SuggestOptions: (options) => notes.suggest('wo', options),
  TextStoreOptions: (options) => new TextStore(store, 'texts', options),
  UnwindOptions: (options) => notes.aggregate().unwind('text', options).execute(),
  UpdateByIdOptions: (options) => notes.updateById('a', seen, options),
  UpdateManyOptions: (options) => notes.updateMany(one, seen, options),
  UpdateOptions: (options) => notes.updateOne(one, seen, options),
};

async function main() {
  const breaks = Object.entries(values).flatMap(([entry, names]) =>
    names.filter((name) => load(entry)[name] === undefined).map((name) => `${entry} has no ${name}`),
  );
  // Where two entry points use one name, the main one's type is the wider.
  const released = Object.assign({}, ...Object.values(types).toReversed());
  // VarveLevel lets any option through.
  const withOptions = Object.keys(released).filter((type) => /Options?$/.test(type) && !type.startsWith('VarveLevel'));
  for (const type of withOptions) if (!(type in CALLS)) breaks.push(`probe.cjs has no call that takes ${type}`);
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
