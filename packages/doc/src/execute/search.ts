import { inspect } from 'node:util';
import { type Documents, type Highlight, RANK_OPTIONS, type RankOptions } from '#fts';
import { VarveError, checkOptionNames } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { View } from '../catalog/view.js';
import { parseFilter } from '../filter/parse.js';
import { documentPredicate } from '../filter/predicate.js';
import { explain } from './explain.js';
import { matchingIds } from './reads.js';
import { fetchStored } from './rows.js';
import type { AnyDocument, Filter } from '../types/index.js';
import { IndexedFields } from '../index/indexed-fields.js';
import { TextIndex } from '../index/text/text-index.js';
import type { TextIndexWriter } from '../index/text/writer.js';

export interface SearchOptions<T extends object = AnyDocument> extends RankOptions {
  /** The name of the text index. Needed if the collection has several. */
  index?: string;
  /** Applies before `offset` and `limit`, and changes no score. */
  filter?: Filter<T>;
}

export interface SearchHit {
  docId: string;
  score: number;
  /** With `highlight`: for each field that matched, by its path. */
  highlights?: Record<string, Highlight>;
}

const OPTION_NAMES = ['index', 'filter', ...RANK_OPTIONS];
/** When an index gives more documents than this for a filter, testing the best hits one by one costs less. */
const MAX_LISTED_IDS = 1000;

export function search<T extends object>(
  view: View,
  collectionName: string,
  text: string,
  options: SearchOptions<T> = {},
): SearchHit[] {
  checkOptionNames(options, OPTION_NAMES);
  const textIndexes = view.collection?.indexes.filter((index) => index instanceof TextIndex) ?? [];
  const index = chooseIndex(collectionName, textIndexes, options.index);
  const { definition } = index;
  const { reader } = view;
  const collection = view.collection!;
  const postings = index.postings();
  let fields: IndexedFields | undefined;
  const documents: Documents = {
    count: view.count(),
    textsOf: (id) => {
      fields ??= new IndexedFields(collection.codec, [index]);
      return index.textsOf(fields.of(id, fetchStored(reader, collection, id)));
    },
    changes: (view.indexWriter?.(index) as TextIndexWriter | undefined)?.changes,
    ...(options.filter !== undefined && restriction(view, collection, options.filter)),
  };
  return postings.search(reader, text, documents, options).map(({ docId, score, highlights }) => {
    if (highlights === undefined) return { docId, score };
    const byField = highlights.flatMap((found, field) => (found ? [[definition.fields[field], found] as const] : []));
    return { docId, score, highlights: Object.fromEntries(byField) };
  });
}

function restriction(view: View, collection: OpenCollection, given: unknown): Pick<Documents, 'only' | 'accepts'> {
  const filter = parseFilter(given);
  if (explain(view, { filter, order: undefined, skip: 0, limit: Infinity, names: [] }).strategy !== 'scan') {
    const ids = matchingIds(view, filter, MAX_LISTED_IDS + 1);
    if (ids.length <= MAX_LISTED_IDS) return { only: new Set(ids) };
  }
  const passes = documentPredicate(filter);
  return { accepts: (id) => passes(collection.codec.decode(id, fetchStored(view.reader, collection, id))) };
}

function chooseIndex(collection: string, indexes: readonly TextIndex[], name: unknown): TextIndex {
  const chosen = indexes.filter((index) => name === undefined || index.definition.name === name);
  if (chosen.length === 1) return chosen[0];
  if (indexes.length === 0) {
    throw new VarveError(
      'IndexNotFound',
      `The collection '${collection}' has no text index. Make one with db.createTextIndex('${collection}', name, fields).`,
    );
  }
  const advice = `Set the option index to one of: ${indexes.map((index) => index.definition.name).join(', ')}.`;
  throw chosen.length === 0
    ? new VarveError('IndexNotFound', `The collection '${collection}' has no text index ${inspect(name)}. ${advice}`)
    : new VarveError('InvalidArgument', `The collection '${collection}' has several text indexes. ${advice}`);
}
