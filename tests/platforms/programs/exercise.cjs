// Uses every part that loads lazily, in a folder of its own, and returns what it found. It is bundled and run by every
// host, so it asks for built-in modules in the way that they all leave alone.
const { execFileSync } = process.getBuiltinModule('node:child_process');
const { mkdtempSync } = process.getBuiltinModule('node:fs');
const { join } = process.getBuiltinModule('node:path');

function refusalOf(VarveError, action) {
  try {
    action();
  } catch (error) {
    return error instanceof VarveError ? error.code : String(error.stack);
  }
  return 'no refusal';
}

function exerciseStore(folder, { Store }) {
  const store = Store.open(join(folder, 'kv.db'), { memtableSize: 64 * 1024, durability: 'write' });
  for (let first = 0; first < 3000; first += 300) {
    const batch = store.batch();
    for (let i = first; i < first + 300; i++) batch.put(`key ${i}`, `value ${i} `.repeat(5));
    batch.commit();
  }
  store.put(new Uint8Array([0]), new Uint8Array([1, 2]));
  store.compact();
  const { backgroundMode, lockMode, compressionMode, checksumMode } = store.stats();
  const found = { entries: [...store.keys()].length, bytes: [...store.get(Buffer.of(0))], isSound: store.verify().ok };
  store.close();
  return { ...found, modes: { backgroundMode, lockMode, compressionMode, checksumMode } };
}

async function fill(db) {
  db.setSchema('notes', { required: ['text'], properties: { by: { format: 'email' } } });
  db.createIndex('notes', 'by_number', 'n', true);
  db.createTextIndex('notes', 'english', ['text'], { language: 'english' });
  db.createTextIndex('notes', 'spanish', ['text'], { language: 'spanish' });
  const notes = db.collection('notes');
  notes.insertMany(Array.from({ length: 50 }, (_, n) => ({ n, text: `note ${n}`, tags: ['x', { deep: n }] })));
  const silt = { _id: 'a', n: 50, text: 'Layers of silt', at: new Date(7), raw: Buffer.from('raw') };
  await db.runTransactionAsync(async (tx) => tx.insert('notes', silt));
  notes.updateMany({ text: /^note 4\d$/ }, { $inc: { n: 100 } });
  // Enough large documents to load the decoder for them.
  db.collection('large').insertMany(Array.from({ length: 40 }, (_, n) => ({ n, text: 'é'.repeat(20_000) })));
  db.checkpoint();
}

async function exerciseDatabase(folder, { Database, VarveError }) {
  const path = join(folder, 'app.db');
  const first = Database.open(path);
  await fill(first);
  const [node, secondWriter] = JSON.parse(process.env.SECOND_WRITER);
  const refusals = {
    schema: refusalOf(VarveError, () => first.collection('notes').insert({ text: '', by: 'nobody' })),
    unique: refusalOf(VarveError, () => first.collection('notes').insert({ text: '', n: 1 })),
    secondHandle: refusalOf(VarveError, () => Database.open(path)),
    secondProcess: execFileSync(node, [secondWriter, path], { encoding: 'utf8' }).trim(),
  };
  await first.backupAsync(join(folder, 'app.vbak'));
  first.close();
  Database.restore(join(folder, 'app.vbak'), join(folder, 'restored.db'));
  return { refusals, reopened: read(Database.open(path)), restored: read(Database.open(join(folder, 'restored.db'))) };
}

function read(db) {
  const notes = db.collection('notes');
  const { at, raw } = notes.findById('a');
  const large = db.collection('large').findAll();
  const found = {
    values: [at instanceof Date && at.getTime(), Buffer.from(raw).toString()],
    updated: notes.count('n >= 100'),
    sum: notes.aggregate().groupBy(null).sum('n').execute()[0].sum,
    hits: ['english', 'spanish'].map((index) => notes.search('layer', { index }).length),
    large: large.filter(({ text }) => text === 'é'.repeat(20_000)).length,
    isSound: db.verify().ok,
  };
  db.close();
  return found;
}

/** A database in memory, with encryption and a change log. */
async function exerciseMemory(folder, { Database }) {
  const options = { encryptionKey: new Uint8Array(32).fill(7) };
  const db = Database.openInMemory(options);
  db.enableChanges('notes');
  db.collection('notes').insert({ _id: 'a' });
  db.checkpoint();
  db.backup(join(folder, 'memory.vbak'));
  const { value: change } = await db.collection('notes').changes({ after: null, wait: false }).next();
  db.close();
  return [change.id, Database.verifyBackup(join(folder, 'memory.vbak'), options).totalDocuments];
}

async function exerciseLevel(folder, { VarveLevel }) {
  const db = new VarveLevel(join(folder, 'level.db'), { valueEncoding: 'json' });
  await db.put('a', { n: 1 }, { sync: true });
  const entries = await db.iterator().all();
  await db.close();
  return entries;
}

module.exports = async (main, kv, fts, level) => {
  const folder = mkdtempSync(join(process.env.EXERCISE_FOLDER, 'exercise-'));
  return {
    ...exerciseStore(folder, kv),
    ...(await exerciseDatabase(folder, main)),
    inMemory: await exerciseMemory(folder, main),
    words: fts.tokenize('Two Words'),
    sharesClasses: main.VarveError === kv.VarveError && main.tokenize === fts.tokenize,
    level: level && (await exerciseLevel(folder, level)),
  };
};
