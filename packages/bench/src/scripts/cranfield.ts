// Measures ranking quality on the Cranfield collection: node dist/bench/src/scripts/cranfield.js FOLDER
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Collection, Database, type SearchOptions } from '#doc';

const TARGET_NDCG = 0.379;
const DEPTH = 10;

const [folder] = process.argv.slice(2);
if (folder === undefined) {
  console.error(
    'Usage: node dist/bench/src/scripts/cranfield.js FOLDER, where FOLDER holds cran.all.1400, cran.qry and cranqrel',
  );
  process.exit(2);
}

function readRecords(file: string): { _id: string; title: string; text: string }[] {
  const records = readFileSync(join(folder, file), 'utf8').split(/^\.I /m).slice(1);
  return records.map((record) => {
    const parts = record.split(/^(?=\.[TABW]\s*$)/m);
    const part = (tag: string): string =>
      parts.flatMap((text) => (text.startsWith(tag) ? text.slice(2) : [])).join(' ');
    return { _id: String(Number(parts[0])), title: part('.T'), text: part('.W') };
  });
}

/** A query is known by its position in the file, from 1. */
const queries = readRecords('cran.qry').map(({ text }) => ({ text, relevant: new Set<string>() }));
for (const line of readFileSync(join(folder, 'cranqrel'), 'utf8').trim().split('\n')) {
  const [position, id, grade] = line.trim().split(/\s+/);
  if (Number(grade) >= 1 && Number(grade) <= 4) queries[Number(position) - 1].relevant.add(id);
}

const discountedGain = (gains: number[]): number =>
  gains.reduce((sum, gain, rank) => sum + gain / Math.log2(rank + 2), 0);

function meanNdcg(papers: Collection, options: SearchOptions): number {
  let sum = 0;
  for (const { text, relevant } of queries) {
    const hits = papers.search(text, { ...options, limit: DEPTH, syntax: false });
    const ideal = discountedGain(Array.from({ length: Math.min(DEPTH, relevant.size) }, () => 1));
    sum += discountedGain(hits.map(({ docId }) => Number(relevant.has(docId)))) / ideal;
  }
  return sum / queries.length;
}

const directory = mkdtempSync(join(tmpdir(), 'varvedb-cranfield-'));
const db = Database.open(directory);
try {
  const papers = db.collection('papers');
  papers.insertMany(readRecords('cran.all.1400'));
  for (const language of [undefined, 'english'] as const) {
    const index = language ?? 'no language';
    db.createTextIndex('papers', index, ['title', 'text'], { language });
    for (const scoring of ['tfidf', 'bm25'] as const) {
      const ndcg = meanNdcg(papers, { index, scoring });
      console.log(`${index}, ${scoring}: nDCG@${DEPTH} ${ndcg.toFixed(4)}`);
      if (language && scoring === 'bm25' && ndcg < TARGET_NDCG) {
        console.error(`Missed the target of ${TARGET_NDCG}`);
        process.exitCode = 1;
      }
    }
  }
} finally {
  db.close();
  rmSync(directory, { recursive: true });
}
