import { type Engine, type Job, type Reader, VarveError, type VerifyResult } from '#kv';
import { Catalog, collectionNames } from '../catalog/catalog.js';
import { readCount } from '../catalog/counts.js';
import { keysOf } from '../codec/entries.js';
import { DEFINITIONS, SHAPES, SPARES, UNFINISHED_BUILDS, USED_IDS, keySpace, spareKey } from '../codec/keys.js';
import type { OpenCollection } from '../catalog/open-collection.js';
import { spaceIdsOf } from '../catalog/definition.js';
import type { DocumentId } from '../codec/id.js';
import type { Index } from '../index/contract.js';
import { IndexedFields } from '../index/indexed-fields.js';
import type { Fields } from '../value/value.js';
import { featuresOf } from '../catalog/features.js';
import { featuresInUse } from '../catalog/format.js';
import { verifyLog } from '../changes/verify.js';

/** One fault can show in every document. The rest are only counted. */
const MAX_PROBLEMS = 100;

type Report = (problem: string) => void;

/** Checks one snapshot, in bounded memory. */
export function* verifyDatabase(engine: Engine): Job<VerifyResult> {
  const problems: string[] = [];
  let leftOut = 0;
  const report: Report = (problem) => (problems.length < MAX_PROBLEMS ? problems.push(problem) : leftOut++);
  const snapshot = engine.snapshot();
  try {
    problems.push(...(yield* engine.verifying()).problems);
    yield* reporting(report, verifyCatalog(engine, snapshot, report));
  } finally {
    snapshot.release();
  }
  if (leftOut > 0) problems.push(`There are ${leftOut} more problems.`);
  return { ok: problems.length === 0, problems };
}

function* verifyCatalog(engine: Engine, reader: Reader, report: Report): Job {
  // A new catalog knows only what is stored, and not what this handle remembers.
  const catalog = new Catalog(engine);
  const ownedIds = keysOf(reader, UNFINISHED_BUILDS).map((key) => UNFINISHED_BUILDS.idOf(key));
  for (const name of collectionNames(reader)) {
    const reportHere: Report = (problem) => report(`Collection '${name}': ${problem}`);
    try {
      const collection = catalog.find(reader, name)!;
      for (const id of spaceIdsOf(collection.definition)) {
        if (ownedIds.includes(id) || !reader.has(USED_IDS.key(id))) reportHere(`key space ${id} is not its own.`);
        ownedIds.push(id);
      }
      for (const feature of featuresOf(collection.definition)) {
        if (!featuresInUse(reader).includes(feature)) reportHere(`the format mark lacks its feature '${feature}'.`);
      }
      yield* verifyCollection(reader, collection, reportHere);
    } catch (error) {
      reportError(reportHere, error);
    }
  }
  verifySpares(reader, report);
  verifyNoStrays(reader, [0, ...ownedIds], report);
}

function* verifyCollection(reader: Reader, collection: OpenCollection, report: Report): Job {
  const cursor = collection.scan(reader);
  let count = 0;
  try {
    for (; cursor.next(); count++) {
      const id = collection.idAt(cursor);
      reportingErrors(
        (problem) => report(`document '${id}': ${problem}`),
        () => collection.codec.decode(id, cursor),
      );
      yield;
    }
  } finally {
    cursor.close();
  }
  const storedCount = readCount(reader, collection);
  if (storedCount !== count) report(`its count is ${storedCount}, but it has ${count} documents.`);
  if (collection.definition.changes) yield* reporting(report, verifyLog(reader, collection));
  for (const index of collection.indexes) {
    yield* reporting(report, index.verify(reader, readableDocuments(reader, collection, index)));
  }
}

/** Gives the fields that an index needs. A document that cannot be read has been reported already. */
function* readableDocuments(reader: Reader, collection: OpenCollection, index: Index): Generator<[DocumentId, Fields]> {
  const indexed = new IndexedFields(collection.codec, [index]);
  const cursor = collection.scan(reader);
  try {
    while (cursor.next()) {
      const id = collection.idAt(cursor);
      const fields = reportingErrors(
        () => {},
        () => indexed.of(id, cursor),
      );
      if (fields !== undefined) yield [id, fields];
    }
  } finally {
    cursor.close();
  }
}

function verifySpares(reader: Reader, report: Report): void {
  const keys = [DEFINITIONS, SHAPES].flatMap((section) => keysOf(reader, section));
  const isSpared = (key: Buffer): boolean => reader.get(spareKey(key))?.equals(reader.get(key)!) === true;
  if (keys.length !== keysOf(reader, SPARES).length || !keys.every(isSpared)) {
    report('The spare copy of the catalog differs from it.');
  }
}

function verifyNoStrays(reader: Reader, ownedIds: number[], report: Report): void {
  const spaces = [...ownedIds.map(keySpace), SPARES].sort((a, b) => a.prefix.compare(b.prefix));
  for (let i = 0; i < spaces.length; i++) {
    const cursor = reader.cursor({ lower: spaces[i].end, upper: spaces[i + 1]?.prefix });
    try {
      if (cursor.next()) report(`The key ${cursor.key().toString('hex', 0, 32)} belongs to no collection or index.`);
    } finally {
      cursor.close();
    }
  }
}

/** Runs a check that yields its problems, and undefined wherever it may pause. */
function* reporting(report: Report, check: Iterable<string | void>): Job {
  try {
    for (const problem of check) {
      if (problem === undefined) yield;
      else report(problem);
    }
  } catch (error) {
    reportError(report, error);
  }
}

function reportingErrors<T>(report: Report, check: () => T): T | undefined {
  try {
    return check();
  } catch (error) {
    reportError(report, error);
    return undefined;
  }
}

/** What cannot be read is a problem to list, not a reason to stop. */
function reportError(report: Report, error: unknown): void {
  if (!(error instanceof VarveError || error instanceof SyntaxError || error instanceof RangeError)) throw error;
  report(error instanceof VarveError ? error.problem : error.message);
}
