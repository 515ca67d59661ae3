import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TextIndex } from '../../packages/fts/src/index.js';
import { Keys } from '../../packages/fts/src/postings/keys.js';
import { readState } from '../../packages/fts/src/postings/state.js';
import { Engine } from '../../packages/kv/src/index.js';
import { scratchDirectory } from '../support/scratch.js';
import { PREFIX, changesOf } from './bare-index.js';

const WEIGHT = 0.3;
const WORDS = Array.from({ length: 200 }, (_, i) => (i % 50 === 9 ? `ж${i}` : `w${i}`));

/** TF-IDF over two fields, the second of them weighted, summed in the order of the query. */
function bruteForce(model, query) {
  const scores = new Map();
  for (const term of new Set(query)) {
    const holders = [...model].filter(([, fields]) => fields.some((words) => words.includes(term)));
    for (const [id, [plain, weighted]] of holders) {
      let frequency = plain.filter((word) => word === term).length;
      for (const word of weighted) if (word === term) frequency += WEIGHT;
      const share = (frequency / (plain.length + weighted.length)) * Math.log(model.size / holders.length);
      scores.set(id, (scores.get(id) ?? 0) + share);
    }
  }
  return Array.from(scores, ([docId, score]) => ({ docId, score })).sort(
    (a, b) => b.score - a.score || (a.docId < b.docId ? -1 : 1),
  );
}

/** The ids of the documents that have a field of which `holds` is true. */
function idsWhere(model, holds) {
  return [...model]
    .flatMap(([id, fields]) => (fields.some((words) => holds(` ${words.join(' ')} `)) ? [id] : []))
    .sort();
}

test.each([1, 2])('format %i equals brute force wherever merges fall, in old snapshots and uncommitted', (version) => {
  const limits = fc.record({
    sizeBytes: fc.constantFrom(500, 8000, 1e6),
    chunks: fc.constantFrom(0, 3, 1000),
    ...(version > 1 && { stepWork: fc.constantFrom(100, 5000) }),
  });
  let halfMerged = 0;
  fc.assert(
    fc.property(fc.noShrink(fc.tuple(fc.integer({ min: 1, max: 2 ** 30 }), limits)), ([seed, runLimits]) => {
      const random = (bound) => (seed = (seed * 48271) % 0x7fffffff) % bound;
      const words = (count) => Array.from({ length: count }, () => WORDS[Math.floor(200 * (random(1000) / 1000) ** 4)]);
      const textsOf = (fields) => fields?.map((field) => [field.join(' ')]);
      // A cache this small soon overwrites whatever the index borrows from it for too long.
      const store = Engine.open(scratchDirectory(), {
        durability: 'write',
        memtableSize: 64 * 1024,
        cacheSize: 20_000,
      });
      const [writing, searching] = [0, 1].map(
        () => new TextIndex(PREFIX, { version, weights: [1, WEIGHT] }, runLimits),
      );
      const check = ({ snapshot, model }, changes) => {
        const [query, limit] = [words(1 + random(4)), [1, 10, Infinity][random(3)]];
        const uncommitted = changes && { changes, changedIds: [...changes.keys()] };
        const documents = { count: model.size, uncommitted, textsOf: (id) => textsOf(model.get(id)) };
        const search = (text, options) => searching.search(snapshot, text, documents, options);
        expect(search(query.join(' '), { limit })).toEqual(bruteForce(model, query).slice(0, limit));
        if (random(3) > 0) return;
        const [first, second] = words(2);
        const [text, holds] = [
          [`"${first} ${second}"`, (field) => field.includes(` ${first} ${second} `)],
          [`"${first} ${second}"*`, (field) => field.includes(` ${first} ${second}`)],
          [`${first}*`, (field) => field.includes(` ${first}`)],
          [`${first}zz~2`, (field) => field.includes(` ${first} `) || new RegExp(` ${first}\\d{1,2} `).test(field)],
        ][random(4)];
        const found = search(text, { scoring: 'relevance' }).map(({ docId }) => docId);
        expect(found.sort(), text).toEqual(idsWhere(model, holds));
      };
      const verify = (model) => {
        const documents = Array.from(model, ([id, fields]) => [id, textsOf(fields)]);
        expect(searching.verify(store.latest(), documents)).toEqual([]);
      };
      const states = [{ snapshot: store.snapshot(), model: new Map() }];
      for (let step = 0; step < 25; step++) {
        const { snapshot, model: before } = states.at(-1);
        const model = new Map(before);
        const ids = new Set(Array.from({ length: [1, 3, 40, 600][random(4)] }, () => `d${random(3000)}`));
        for (const id of ids) {
          if (random(5) === 0) model.delete(id);
          else model.set(id, [words(random(100) === 0 ? 200 : random(9)), words(random(3))]);
        }
        const changes = Array.from(ids, (id) => [id, textsOf(model.get(id)), textsOf(before.get(id))]);
        check({ snapshot, model }, changesOf(changes));
        if (random(4) === 0) {
          // What the writer remembers of a merge must not come from a commit that failed.
          const failed = store.begin();
          writing.write(failed, changesOf(Array.from({ length: 30 }, (_, i) => [`lost${i}`, [[words(8).join(' ')]]])));
          failed.rollback();
        }
        store.write((tx) => writing.write(tx, changesOf(changes)));
        if (random(10) === 0) store.write((tx) => writing.settle(tx));
        if (readState(store.latest(), new Keys(PREFIX, version)).merging?.phase > 0 && halfMerged++ % 4 === 0)
          verify(model);
        states.push({ snapshot: store.snapshot(), model });
        for (const state of [states.at(-1), states[random(states.length)], states.at(-2)]) check(state);
      }
      verify(states.at(-1).model);
      store.close();
    }),
    {
      numRuns: version === 1 ? 2 : 5,
      examples: [[[7, { sizeBytes: 1e6, chunks: 3, ...(version > 1 && { stepWork: 100 }) }]]],
    },
  );
  expect(halfMerged > 0).toBe(version > 1);
});
