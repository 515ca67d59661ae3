import assert from 'node:assert/strict';
import { keysOf } from '../../../dist/doc/src/codec/entries.js';
import { UNFINISHED_BUILDS } from '../../../dist/doc/src/codec/keys.js';
import { ORDERED_INDEX } from '../../../dist/doc/src/index/ordered/ordered-index.js';
import { textSettings } from '../../../dist/doc/src/index/text/definition.js';
import { TEXT_INDEX } from '../../../dist/doc/src/index/text/text-index.js';
import { OnlineBuild } from '../../../dist/doc/src/upkeep/online/build.js';
import { below, oneOf, seeded, shuffled } from '../random.js';
import { deleteBelow, documentMaker, documents, insertMany, upsert } from '../subjects/documents.js';
import { UPKEEP, inspectDatabase, workload } from './workload.js';

const NAME = 'online';
const DECLARATIONS = [
  { kind: ORDERED_INDEX, definition: { name: NAME, fields: ['n'], unique: true } },
  { kind: ORDERED_INDEX, definition: { name: NAME, fields: ['text', 'n'], unique: false, descending: [0] } },
  { kind: TEXT_INDEX, definition: { name: NAME, fields: ['text'], settings: textSettings(['text']) } },
];

/** The model leaves out the index, which may come with any step. Once it is there, `verify` holds it to the documents. */
const subject = {
  ...documents,
  read(db) {
    const model = documents.read(db);
    delete model[`a/index/${NAME}`];
    return model;
  },
};

/** A lone writer waits for no lease, so its open must sweep away all that a build has left. */
function inspect(trial) {
  function read(db) {
    const left = keysOf(db.connection.engine.latest(), UNFINISHED_BUILDS);
    assert.deepEqual(left, [], 'A build has left something behind.');
    return subject.read(db);
  }
  return inspectDatabase(trial, { ...subject, read }, {});
}

/** Takes the next step of the handle's build, which a new handle begins anew. */
function buildStep(declaration) {
  const builds = new WeakMap();
  return {
    apply() {},
    commit(db) {
      const isWanted = () => db.listCollections().includes('a') && db.listIndexes('a').length === 0;
      if (!builds.has(db)) builds.set(db, new OnlineBuild(db.connection, 'a', declaration, isWanted));
      try {
        return builds.get(db).step();
      } catch (error) {
        builds.get(db).release();
        throw error;
      }
    },
  };
}

/** One handle builds an index, and it or a peer writes between the steps. */
export function onlineBuilds(seed) {
  const random = seeded(seed, 2);
  const writers = oneOf(random, 1, 2);
  const next = documentMaker(random);
  const first = insertMany('a', [next(), next(), next(), next(), next()]);
  const build = buildStep(oneOf(random, ...DECLARATIONS));
  const others = [
    upsert('a', next('k1')),
    upsert('a', next('k4')),
    insertMany('a', [next()]),
    deleteBelow('a', 1),
    UPKEEP.flush,
    UPKEEP.wait,
  ];
  const between = shuffled(random, others).flatMap((step) => [build, { ...step, actor: below(random, writers) }]);
  const script = [first, ...between, ...Array(6).fill(build), UPKEEP.look];
  return { ...workload(subject, seed, { writers, script }), inspect };
}
