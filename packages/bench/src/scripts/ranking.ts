// Measures ranking quality on Cranfield or CISI, as Glasgow distributes them: node dist/bench/src/scripts/ranking.js FOLDER...
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Collection, Database, type SearchOptions } from '#doc';

const TARGET_NDCG = 0.4;
const DEPTH = 10;

interface Layout {
  name: string;
  documents: string;
  queries: string;
  judgements: string;
  /** Takes the columns of one judgement, after those of the query and the document. */
  isRelevant(rest: string[]): boolean;
}

const LAYOUTS: Layout[] = [
  {
    name: 'Cranfield',
    documents: 'cran.all.1400',
    queries: 'cran.qry',
    judgements: 'cranqrel',
    isRelevant: ([grade]) => Number(grade) >= 1 && Number(grade) <= 4,
  },
  { name: 'CISI', documents: 'CISI.ALL', queries: 'CISI.QRY', judgements: 'CISI.REL', isRelevant: () => true },
];

interface Query {
  text: string;
  relevant: Set<string>;
}

function readRecords(file: string): { _id: string; title: string; text: string }[] {
  const records = readFileSync(file, 'utf8').split(/^\.I /m).slice(1);
  return records.map((record) => {
    const parts = record.split(/^(?=\.[A-Z]\s*$)/m);
    const part = (tag: string): string =>
      parts.flatMap((text) => (text.startsWith(tag) ? text.slice(2) : [])).join(' ');
    return { _id: String(Number(parts[0])), title: part('.T'), text: part('.W') };
  });
}

/** A judgement knows its query by the position in the file, from 1. A query without any is left out. */
function readQueries(folder: string, layout: Layout): Query[] {
  const queries = readRecords(join(folder, layout.queries)).map(({ text }) => ({ text, relevant: new Set<string>() }));
  for (const line of readFileSync(join(folder, layout.judgements), 'utf8').trim().split('\n')) {
    const [position, id, ...rest] = line.trim().split(/\s+/);
    if (layout.isRelevant(rest)) queries[Number(position) - 1].relevant.add(id);
  }
  return queries.filter(({ relevant }) => relevant.size > 0);
}

const discountedGain = (gains: number[]): number =>
  gains.reduce((sum, gain, rank) => sum + gain / Math.log2(rank + 2), 0);

function meanNdcg(papers: Collection, queries: Query[], options: SearchOptions): number {
  let sum = 0;
  for (const { text, relevant } of queries) {
    const hits = papers.search(text, { ...options, limit: DEPTH, syntax: false });
    const ideal = discountedGain(Array.from({ length: Math.min(DEPTH, relevant.size) }, () => 1));
    sum += discountedGain(hits.map(({ docId }) => Number(relevant.has(docId)))) / ideal;
  }
  return sum / queries.length;
}

function measure(db: Database, folder: string, layout: Layout): void {
  const queries = readQueries(folder, layout);
  const papers = db.collection(layout.name);
  papers.insertMany(readRecords(join(folder, layout.documents)));
  for (const language of [undefined, 'english'] as const) {
    const index = language ?? 'no language';
    db.createTextIndex(layout.name, index, ['title', 'text'], { language });
    for (const scoring of ['tfidf', 'bm25', 'relevance'] as const) {
      const ndcg = meanNdcg(papers, queries, { index, scoring });
      console.log(`${layout.name}, ${index}, ${scoring}: nDCG@${DEPTH} ${ndcg.toFixed(4)}`);
      if (language && scoring === 'relevance' && ndcg < TARGET_NDCG) {
        console.error(`Missed the target of ${TARGET_NDCG}`);
        process.exitCode = 1;
      }
    }
  }
}

const folders = process.argv.slice(2);
const layouts = folders.flatMap((folder) => LAYOUTS.find(({ documents }) => existsSync(join(folder, documents))) ?? []);
if (folders.length === 0 || layouts.length < folders.length) {
  console.error('Usage: node dist/bench/src/scripts/ranking.js FOLDER..., where each holds cran.all.1400 or CISI.ALL');
  process.exit(2);
}
const directory = mkdtempSync(join(tmpdir(), 'varvedb-ranking-'));
const db = Database.open(directory);
try {
  folders.forEach((folder, i) => measure(db, folder, layouts[i]));
} finally {
  db.close();
  rmSync(directory, { recursive: true });
}
