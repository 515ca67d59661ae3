import { inspect } from 'node:util';
import {
  type Documents,
  type Highlight,
  RANK_OPTIONS,
  type RankOptions,
  type SuggestOptions as WordOptions,
  type TextHit,
} from '#fts';
import { VarveError, checkOptionNames } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { View } from '../catalog/view.js';
import { type FacetCount, FacetCounter } from './facets.js';
import { fetchStored } from './rows.js';
import { restrictionOf } from './search-filter.js';
import type { Shaper } from './stream.js';
import type { AnyDocument, Filter, FindOptions, Path, Projection } from '../types/index.js';
import type { Fields } from '../value/value.js';
import { IndexedFields } from '../index/indexed-fields.js';
import { TextIndex } from '../index/text/text-index.js';
import type { TextIndexWriter } from '../index/text/writer.js';
import { extended } from '../value/extended.js';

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

export interface SearchPageOptions<T extends object = AnyDocument, P = Projection<T>>
  extends SearchOptions<T>, Pick<FindOptions<T, P>, 'projection'> {
  /** The paths whose values are counted over all matches. */
  facets?: readonly Path<T>[];
}

export interface SearchPage<Found = AnyDocument> {
  hits: (SearchHit & { document: Found })[];
  /** How many documents match, whatever the limit and the offset. */
  total: number;
  /** For each path in the option `facets`, its values, most frequent first. */
  facets: Record<string, FacetCount[]>;
}

export interface SuggestOptions extends WordOptions {
  /** The name of the text index. Needed if the collection has several. */
  index?: string;
}

const SEARCH_OPTIONS = ['index', 'filter', ...RANK_OPTIONS];
const PAGE_OPTIONS = [...SEARCH_OPTIONS, 'projection', 'facets'];

export function search<T extends object>(
  view: View,
  collectionName: string,
  text: string,
  options: SearchOptions<T> = {},
): SearchHit[] {
  checkOptionNames(options, SEARCH_OPTIONS);
  const { index, documents } = prepare(view, collectionName, options);
  return index
    .postings()
    .search(view.reader, text, documents, options)
    .map((hit) => withFieldNames(hit, index));
}

/** `shaperFor` reads the option `projection`. */
export function searchPage(
  view: View,
  collectionName: string,
  text: string,
  options: SearchPageOptions<AnyDocument, unknown>,
  shaperFor: (projection: unknown) => Shaper,
): SearchPage<Fields> {
  checkOptionNames(options, PAGE_OPTIONS);
  const { reader } = view;
  const shaper = shaperFor(options.projection);
  const { collection, index, documents } = prepare(view, collectionName, options);
  const facets = options.facets === undefined ? undefined : new FacetCounter(reader, collection, options.facets);
  const { hits, total } = index.postings().searchPage(reader, text, documents, options, facets?.add.bind(facets));
  const documentOf = (id: string): Fields => collection.codec.decode(id, fetchStored(reader, collection, id));
  return {
    hits: hits.map((hit) =>
      extended(withFieldNames(hit, index), { document: shaper.ofDocument(documentOf(hit.docId)) }),
    ),
    total,
    facets: facets?.counts() ?? {},
  };
}

export function suggest(view: View, collectionName: string, prefix: string, options: SuggestOptions = {}): string[] {
  checkOptionNames(options, ['index', 'limit']);
  const { index, documents } = prepare(view, collectionName, options);
  return index.postings().suggest(view.reader, prefix, documents, options);
}

/** Every call into a text index sees its documents through what this gives. */
function prepare(
  view: View,
  collectionName: string,
  options: { index?: string; filter?: unknown },
): { collection: OpenCollection; index: TextIndex; documents: Documents } {
  const textIndexes = view.collection?.indexes.filter((index) => index instanceof TextIndex) ?? [];
  const index = chooseIndex(collectionName, textIndexes, options.index);
  const collection = view.collection!;
  let fields: IndexedFields | undefined;
  const documents: Documents = {
    count: view.count(),
    fields: index.definition.fields,
    textsOf: (id) => {
      fields ??= new IndexedFields(collection.codec, [index]);
      return index.textsOf(fields.of(id, fetchStored(view.reader, collection, id)));
    },
    uncommitted: view.indexWriter?.(index) as TextIndexWriter | undefined,
    ...restrictionOf(view, collection, options.filter),
  };
  return { collection, index, documents };
}

function withFieldNames({ docId, score, highlights }: TextHit, { definition }: TextIndex): SearchHit {
  if (highlights === undefined) return { docId, score };
  const byField = highlights.flatMap((found, field) => (found ? [[definition.fields[field], found] as const] : []));
  return { docId, score, highlights: Object.fromEntries(byField) };
}

function chooseIndex(collection: string, indexes: readonly TextIndex[], name: unknown): TextIndex {
  const chosen = indexes.filter((index) => name === undefined || index.definition.name === name);
  if (chosen.length === 1) return chosen[0];
  if (indexes.length === 0) {
    throw new VarveError('IndexNotFound', `The collection '${collection}' has no text index.`, {
      advice: { action: 'createTextIndex', text: `Make one with db.createTextIndex('${collection}', name, fields).` },
    });
  }
  const choices = indexes.map((index) => index.definition.name);
  const advice = {
    action: 'chooseTextIndex',
    text: `Set the option index to one of: ${choices.join(', ')}.`,
    choices,
  } as const;
  throw chosen.length === 0
    ? new VarveError('IndexNotFound', `The collection '${collection}' has no text index ${inspect(name)}.`, { advice })
    : new VarveError('InvalidArgument', `The collection '${collection}' has several text indexes.`, { advice });
}
