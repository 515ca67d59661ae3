// Tries each thing that loads on first use with no free descriptor, then with one, and so on until it works.
import { closeSync, existsSync } from 'node:fs';
import { Database } from 'varvedb';
import { leaveDescriptors } from './descriptors.js';

const [path] = process.argv.slice(2);
const failed = new Set();
const otherCauses = [];

function starved(name, use) {
  const taken = leaveDescriptors(0);
  for (; ; closeSync(taken.pop())) {
    try {
      const result = use();
      taken.forEach(closeSync);
      return result;
    } catch (error) {
      if (taken.length === 0) throw error;
      failed.add(name);
      if (!error.message.includes('EMFILE') || error.code !== 'StorageError') otherCauses.push(error.message);
    }
  }
}

const db = starved('open', () => Database.open(path, { durability: 'write', onError() {} }));
const notes = db.collection('notes');
notes.insert({ text: 'running '.repeat(100) });
starved('schema', () => db.setSchema('notes', { required: ['text'] }));
starved('stemmer', () => db.createTextIndex('notes', 'words', ['text'], { language: 'english' }));
starved('flush', () => db.checkpoint());
for (let flushes = 0; flushes < 16; flushes++) {
  notes.insert({ text: '' });
  db.checkpoint();
}
const hasOwnerFile = existsSync(`${path}/LOCK.owner`);
const { backgroundMode } = db.metrics();
const found = notes.search('runs').length;
console.log(JSON.stringify({ failed: [...failed], otherCauses, hasOwnerFile, found, backgroundMode }));
db.close();
