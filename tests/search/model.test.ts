import fc from 'fast-check';
import { expect, test } from 'vitest';
import { reopened, scratchDatabase } from '../support/database.js';

const WEIGHTS = { title: 1.7, tags: 1 };
const WORDS = Array.from({ length: 60 }, (_, i) => `${'abc'[i % 3]}${'xyzw'[i % 4]}${'lmnop'[i % 5]}`);

/** The first words are far more common, so that their lists have many blocks. */
function randomDocument(random) {
  const word = () => WORDS[Math.floor(WORDS.length * (random(1000) / 1000) ** 3)];
  const text = (most) => Array.from({ length: random(most + 1) }, word).join(' ');
  return { title: text(5), tags: Array.from({ length: random(4) }, () => text(9)), group: random(4) };
}

function randomQuery(random) {
  const word = () => WORDS[random(2) ? random(4) : random(WORDS.length)];
  return Array.from({ length: 1 + random(3) }, () => {
    const sign = ['', '', '', '+', '-'][random(5)];
    const [a, b] = [word(), word()];
    const some = (terms) => ({ terms, isIn: (text) => terms.some((term) => text.includes(term)) });
    const kinds = [
      { text: a, ...some([a]) },
      { text: b, ...some([b]) },
      { text: `"${a} ${b}"`, terms: [a, b], isIn: (text) => text.includes(`${a} ${b}`) },
      { text: `title:"${a} ${b}"`, terms: [a, b], isIn: (text, i) => i === 0 && text.includes(`${a} ${b}`) },
      {
        text: `"${a} ${b[0]}"*`,
        terms: [a, ...WORDS.filter((other) => other[0] === b[0])],
        isIn: (text) => text.includes(`${a} ${b[0]}`),
      },
      { text: `${a.slice(0, 2)}*`, ...some(WORDS.filter((other) => other.startsWith(a.slice(0, 2)))) },
      { text: `*${a.slice(1)}`, ...some(WORDS.filter((other) => other.endsWith(a.slice(1)))) },
    ];
    return { sign, ...kinds[random(kinds.length)] };
  });
}

/** Scores every document from the definitions. */
function bruteForce(model, clauses, { scoring, match, filter }) {
  const all = [...model].map(([id, document]) => {
    const words = (texts) => texts.join(' ').split(' ').filter(Boolean);
    return { id, document, title: words([document.title]), tags: words(document.tags), score: 0 };
  });
  const average = all.reduce((sum, { title, tags }) => sum + title.length + tags.length, 0) / all.length;
  const wanted = clauses.filter(({ sign }) => sign !== '-');
  for (const term of new Set(wanted.flatMap(({ terms }) => terms))) {
    const holders = all.filter(({ title, tags }) => title.includes(term) || tags.includes(term));
    for (const row of holders) {
      const count = (field) => WEIGHTS[field] * row[field].filter((word) => word === term).length;
      const [f, length, n] = [count('title') + count('tags'), row.title.length + row.tags.length, holders.length];
      row.score +=
        scoring === 'bm25'
          ? (Math.log(1 + (all.length - n + 0.5) / (n + 0.5)) * f * 2.2) /
            (f + 1.2 * (0.25 + (0.75 * length) / average))
          : (f / length) * Math.log(all.length / n);
    }
  }
  const hits = all.filter(({ document }) => {
    const meets = ({ isIn }) => [document.title, ...document.tags].some(isIn);
    if (filter && document.group !== filter.group) return false;
    if (clauses.some((clause) => clause.sign === '-' && meets(clause))) return false;
    return wanted.some(meets) && wanted.every((clause) => meets(clause) || (clause.sign === '' && match === 'any'));
  });
  return new Map(hits.map(({ id, score }) => [id, score]));
}

function checkSearch(posts, model, random) {
  const clauses = randomQuery(random);
  const query = clauses.map(({ sign, text }) => sign + text).join(' ');
  const options = {
    scoring: random(2) ? 'bm25' : 'tfidf',
    match: random(4) ? 'any' : 'all',
    filter: random(4) ? undefined : { group: random(4) },
  };
  const expected = bruteForce(model, clauses, options);
  const hits = posts.search(query, options);
  expect(hits.length, query).toBe(expected.size);
  expect(
    hits.filter(({ docId, score }) => !(Math.abs(score - expected.get(docId)) < 1e-9)),
    query,
  ).toEqual([]);
  const isAfter = (a, b) => a.score < b.score || (a.score === b.score && a.docId > b.docId);
  expect(hits.every((hit, i) => i === 0 || isAfter(hit, hits[i - 1]))).toBe(true);
  const [limit, offset] = [1 + random(12), random(3)];
  expect(posts.search(query, { ...options, limit, offset }), query).toEqual(hits.slice(offset, offset + limit));
  if (random(2)) return;
  // Relevance finds the same documents, and skipping changes nothing in their order.
  const relevance = { ...options, scoring: 'relevance' };
  const ranked = posts.search(query, relevance);
  expect(ranked.filter(({ docId }) => expected.has(docId)).length, query).toBe(expected.size);
  expect(posts.search(query, { ...relevance, limit, offset }), query).toEqual(ranked.slice(offset, offset + limit));
  const page = posts.searchPage(query, { ...relevance, limit, facets: ['group'] });
  expect(page, query).toMatchObject({ hits: ranked.slice(0, limit), total: expected.size });
  for (const { value, count } of page.facets.group) {
    expect(count).toBe(ranked.filter(({ docId }) => model.get(docId).group === value).length);
  }
}

function change(posts, model, random, count = [1, 5, 60, 900][random(4)]) {
  for (let left = count; left > 0; left--) {
    const id = `d${random(1500)}`;
    const document = randomDocument(random);
    if (!model.has(id)) posts.insert({ _id: id, ...document });
    else if (random(3)) posts.replaceById(id, document);
    else {
      posts.deleteById(id);
      model.delete(id);
      continue;
    }
    model.set(id, document);
  }
}

test('hits and scores equal brute force through writes, rollbacks, old snapshots and reopens', () => {
  fc.assert(
    fc.property(fc.noShrink(fc.integer({ min: 1, max: 2 ** 30 })), (seed) => {
      const random = (bound) => (seed = (seed * 48271) % 0x7fffffff) % bound;
      const options = { memtableSize: 256 * 1024, cacheSize: 20_000 };
      let db = scratchDatabase(options);
      let model = new Map();
      change(db.collection('posts'), model, random);
      db.createTextIndex('posts', 'text', ['title', 'tags'], { weights: WEIGHTS });
      if (random(2)) db.createIndex('posts', 'by_group', 'group');
      for (let step = 0; step < 20; step++) {
        const [old, oldModel] = [db.beginTransaction(), model];
        const [tx, draft] = [db.beginTransaction(), new Map(model)];
        change(tx.collection('posts'), draft, random);
        checkSearch(tx.collection('posts'), draft, random);
        change(tx.collection('posts'), draft, random, 2);
        checkSearch(tx.collection('posts'), draft, random);
        if (random(5)) {
          tx.commit();
          model = draft;
        }
        tx.rollback();
        for (let i = 0; i < 2; i++) checkSearch(db.collection('posts'), model, random);
        checkSearch(old.collection('posts'), oldModel, random);
        old.rollback();
        if (random(8) === 0) db = reopened(db, options);
      }
      expect(db.verify().problems).toEqual([]);
      db.close();
    }),
    { numRuns: 5 },
  );
});
