// A tour of VarveDB on WordNet's glosses. Run it with `npm start`.
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Database } from 'varvedb';
import { readGlosses } from './wordnet-glosses.js';

const BATCH_SIZE = 1000;
const BAR_WIDTH = 30;
const LINE_WIDTH = 80;

/** Runs one step, and prints its title and time. */
function timed(title, step) {
  const startMs = performance.now();
  const result = step();
  console.log(`${(performance.now() - startMs).toFixed(1).padStart(8)} ms  ${title}`);
  return result;
}

function detail(text) {
  console.log(`${' '.repeat(15)}${text}`);
}

function describe({ words, gloss }) {
  const text = `${words.slice(0, 3).join(', ')}: ${gloss}`;
  return text.length > LINE_WIDTH ? `${text.slice(0, LINE_WIDTH - 1)}…` : text;
}

/** Redraws the bar in a terminal. A pipe gets only the full one. */
function showProgress(done, total) {
  const bar = '█'.repeat(Math.round((BAR_WIDTH * done) / total)).padEnd(BAR_WIDTH, '░');
  const line = `${bar} ${done.toLocaleString('en-US')} of ${total.toLocaleString('en-US')}`;
  if (process.stdout.isTTY) process.stdout.write(done < total ? `${line}\r` : `${line}\n`);
  else if (done === total) console.log(line);
}

function load(db) {
  const documents = readGlosses();
  const glosses = db.collection('glosses');
  timed('Load the glosses', () => {
    for (let start = 0; start < documents.length; start += BATCH_SIZE) {
      glosses.insertMany(documents.slice(start, start + BATCH_SIZE));
      showProgress(Math.min(start + BATCH_SIZE, documents.length), documents.length);
    }
  });
  timed('Build a secondary index on words', () => db.createIndex('glosses', 'by_word', 'words'));
  timed('Build a compound index on partOfSpeech and wordCount', () =>
    db.createCompoundIndex('glosses', 'by_size', ['partOfSpeech', 'wordCount']),
  );
  timed('Build a text index on gloss', () => db.createTextIndex('glosses', 'by_text', ['gloss']));
}

function showQuery(title, query) {
  const found = timed(`Indexed query: ${title}`, () => query.execute());
  detail(`(through the index ${query.explain().index})`);
  for (const document of found) detail(describe(document));
}

function showStaleUpdate(glosses, id) {
  const expectedVersion = glosses.getEnvelope(id)._version;
  glosses.updateById(id, { note: 'first editor' }, { expectedVersion });
  timed('Stale update: a second editor saves over a version that has changed', () => {
    try {
      glosses.updateById(id, { note: 'second editor' }, { expectedVersion });
    } catch (error) {
      if (error.code !== 'VersionMismatch') throw error;
      return;
    }
    assert.fail('The stale update went through');
  });
  detail(`refused with VersionMismatch; the note is still "${glosses.findById(id).note}"`);
}

function showTransaction(db, id) {
  timed('Transaction: add a bookmark and count it on its gloss, both or neither', () =>
    db.runTransaction((tx) => {
      tx.collection('bookmarks').insert({ glossId: id });
      tx.collection('glosses').increment(id, 'bookmarks', 1);
    }),
  );
  const counted = db.collection('glosses').findById(id).bookmarks;
  detail(`bookmarks stored: ${db.collection('bookmarks').count()}; counted on the gloss: ${counted}`);
}

function showSearch(glosses, text) {
  const hits = timed(`Ranked search: ${text}`, () => glosses.search(text, { scoring: 'relevance', limit: 5 }));
  for (const { docId, score } of hits) detail(`${score.toFixed(2)}  ${describe(glosses.findById(docId))}`);
}

function explore(db) {
  const glosses = db.collection('glosses');
  detail(`${glosses.count().toLocaleString('en-US')} documents, ${(db.info().fileSize / 1e6).toFixed(1)} MB on disk`);
  showQuery('the meanings of "sediment"', glosses.query().filter({ words: 'sediment' }));
  showQuery(
    'the adverbs with the most synonyms',
    glosses.query().filter({ partOfSpeech: 'adverb' }).sortBy('wordCount', 'desc').limit(3),
  );
  const { _id } = glosses.findOne({ words: 'database' });
  showStaleUpdate(glosses, _id);
  showTransaction(db, _id);
  showSearch(glosses, 'glacier lake sediment');
}

const directory = mkdtempSync(join(tmpdir(), 'varvedb-wordnet-'));
let db;
try {
  db = Database.open(directory);
  load(db);
  timed('Close', () => db.close());
  db = timed('Reopen', () => Database.open(directory));
  explore(db);
} finally {
  db?.close();
  rmSync(directory, { recursive: true, force: true });
}
