import { basename, resolve } from 'node:path';
import type { CollectionInfo, Database, IndexInfo } from '#doc';
import type { CacheFigures, IndexSummary, Overview } from '../protocol.js';
import type { Context } from './context.js';

const MEASURED_AT_EACH_END = 10;
const MEASURE_AGAIN_MS = 60_000;

interface Measure {
  count: number;
  atMs: number;
  meanBytes: number;
}

/** The page asks for an overview every second, which is too often to read documents. */
const measures = new WeakMap<Database, Map<string, Measure>>();

/** `cache` is that of the handles that run the queries. */
export function overview(context: Context, cache: CacheFigures): Overview {
  const { db } = context;
  const { path, readOnly, collections } = db.info();
  const measured = new Map(collections.map((collection) => [collection.name, measure(context, collection)]));
  measures.set(db, measured);
  return {
    name: basename(resolve(path)),
    path,
    canWrite: !readOnly,
    atMs: performance.now(),
    collections: collections.map(({ name, documentCount, indexes }) => ({
      name,
      count: documentCount,
      approximateBytes: Math.round(documentCount * measured.get(name)!.meanBytes),
      indexes: indexes.map((index) => summaryOf(context, index)),
    })),
    engine: { ...db.metrics(), ...cache },
  };
}

function measure({ db, notation }: Context, { name, documentCount: count }: CollectionInfo): Measure {
  const atMs = performance.now();
  const last = measures.get(db)?.get(name);
  if (last && atMs - last.atMs < MEASURE_AGAIN_MS && Math.abs(count - last.count) <= count / 10) return last;
  const few = db.collection(name).query().limit(MEASURED_AT_EACH_END);
  const documents = [...few.execute(), ...few.sortBy('_id', 'desc').execute()];
  const bytes = documents.reduce((sum, document) => sum + Buffer.byteLength(notation.stringify(document)), 0);
  return { count, atMs, meanBytes: bytes / Math.max(1, documents.length) };
}

function summaryOf({ notation }: Context, index: IndexInfo): IndexSummary {
  const { name, type, fields, directions, unique, filter, ignoreCase, expireAfterSeconds } = index;
  const traits = [
    type === 'text' && 'text',
    unique && 'unique',
    ignoreCase && 'ignores case',
    filter !== undefined && `where ${typeof filter === 'string' ? filter : notation.stringify(filter)}`,
    expireAfterSeconds !== undefined && `expires after ${expireAfterSeconds} s`,
  ];
  return {
    name,
    isText: type === 'text',
    fields: fields.map((field, at) => (directions?.[at] === 'desc' ? `${field}:desc` : field)),
    traits: traits.filter((trait) => typeof trait === 'string'),
  };
}
