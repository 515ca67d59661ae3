// Uses every entry point, and every dependency that loads lazily, and prints what it found.

function exerciseStore({ Store }) {
  const store = Store.open('kv.db', { memtableSize: 64 * 1024, durability: 'write' });
  for (let i = 0; i < 3000; i++) store.put(`key ${i}`, `value ${i} `.repeat(5));
  store.compact();
  const { backgroundMode } = store.stats();
  const found = { backgroundMode, entries: [...store.keys()].length, isSound: store.verify().ok };
  store.close();
  return found;
}

async function exerciseDatabase({ Database, VarveError }) {
  const db = Database.open('app.db', { shared: true });
  const notes = db.collection('notes');
  db.setSchema('notes', { required: ['text'], properties: { by: { format: 'email' } } });
  db.createTextIndex('notes', 'english', ['text'], { language: 'english' });
  db.createTextIndex('notes', 'spanish', ['text'], { language: 'spanish' });
  await db.runTransactionAsync(async (tx) => tx.insert('notes', { _id: 'a', text: 'Layers of silt', at: new Date(7) }));
  let refusal;
  try {
    notes.insert({ text: '', by: 'nobody' });
  } catch (error) {
    refusal = error instanceof VarveError && error.code;
  }
  const hits = notes.search('layer', { index: 'english' }).map(({ docId }) => notes.findById(docId).at.getTime());
  await db.backupAsync('app.vbak');
  db[Symbol.dispose]();
  return { refusal, hits, backedUp: Database.verifyBackup('app.vbak').totalDocuments };
}

async function exerciseLevel({ VarveLevel }) {
  const db = new VarveLevel('level.db', { valueEncoding: 'json' });
  await db.put('a', { n: 1 }, { sync: true });
  const level = await db.iterator().all();
  await db.close();
  return { level };
}

module.exports = async (main, kv, fts, level) => {
  const found = { ...exerciseStore(kv), ...(await exerciseDatabase(main)), ...(await exerciseLevel(level)) };
  console.log(JSON.stringify({ ...found, words: fts.tokenize('Two Words') }));
};
