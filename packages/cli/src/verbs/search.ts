import { type Command, Option } from 'commander';
import type { Collection, SearchHit, SearchOptions } from '#doc';
import { collectionArgument, commaList, parseFilterArgument, sourceArgument, wholeNumber } from '../arguments.js';
import { examples } from '../help.js';
import { existingCollection, withReader } from '../open.js';
import { type FormatOptions, isForPeople, jsonOption, printRows, tableOption } from '../results.js';
import { type Layout, columnOf, documentTable, fieldsOf } from '../terminal/table.js';

type Ranking = Pick<
  SearchOptions,
  'index' | 'limit' | 'scoring' | 'match' | 'fuzzy' | 'asYouType' | 'highlight' | 'syntax'
>;

interface Options extends FormatOptions, Ranking {
  filter?: string;
  skip?: number;
  fields?: string[];
  facets?: string[];
  total?: boolean;
  suggest?: boolean;
}

interface Found extends SearchHit {
  document: object;
}

/** How much of the text before the first match a table shows. */
const LEAD_IN_LENGTH = 12;
const SNIPPET_COLUMNS = 32;
const ABOUT_HITS = ['limit', 'skip', 'fields', 'highlight'];
const ABOUT_MATCHES = 'filter skip fields match scoring fuzzy asYouType total facets highlight syntax'.split(' ');

export function registerSearch(program: Command): void {
  program
    .command('search')
    .description('rank documents by a text index, best first')
    .addArgument(sourceArgument())
    .addArgument(collectionArgument())
    .argument('<words...>', 'also "a phrase", prefix*, *suffix, typo~, +required, -excluded, field:word')
    .option('--filter <filter>', 'only documents that match this, text or JSON')
    .option('-n, --limit <count>', 'print at most this many', wholeNumber)
    .option('--skip <count>', 'leave out the best ones', wholeNumber)
    .option('--fields <fields>', 'print only these of each document, and _id', commaList)
    .option('--index <name>', 'the text index, if there are several')
    .addOption(
      new Option('--match <words>', 'how many of the words a hit needs').choices(['any', 'all']).default('any'),
    )
    .addOption(
      new Option('--scoring <formula>', 'how to rank; relevance is best')
        .choices(['tfidf', 'bm25', 'relevance'])
        .default('tfidf'),
    )
    .option('--fuzzy', 'forgive typing mistakes')
    .option('--as-you-type', 'read the last word as a prefix too')
    .addOption(new Option('--total', 'print how many match, not the hits').conflicts(ABOUT_HITS))
    .addOption(
      new Option('--facets <fields>', 'print how many matches have each value of these, not the hits')
        .argParser(commaList)
        .conflicts([...ABOUT_HITS, 'total']),
    )
    .addOption(
      new Option('--suggest', 'print the words that complete the last one, not the hits').conflicts(ABOUT_MATCHES),
    )
    .option('--highlight', 'add snippets and match offsets to the JSON')
    .option('--no-syntax', 'read the text as plain words')
    .addOption(jsonOption())
    .addOption(tableOption())
    .addHelpText(
      'after',
      examples(
        'search app.db posts rust database --scoring relevance',
        'search app.db posts rust --facets year,tags',
        `search app.db posts '"write ahead" log* -oracle' --filter 'year > 2020'`,
      ),
    )
    .action(search);
}

function search(path: string, name: string, words: string[], options: Options): Promise<void> {
  const { index, scoring, match, fuzzy, asYouType, syntax, skip: offset, fields, facets } = options;
  const filter = options.filter === undefined ? undefined : parseFilterArgument(options.filter);
  const showsSnippets = isForPeople(options) && fields === undefined;
  const ranking = {
    index,
    scoring,
    match,
    fuzzy,
    asYouType,
    syntax,
    offset,
    filter,
    highlight: showsSnippets || options.highlight,
  };
  return withReader(path, (db) => {
    existingCollection(db, name);
    // One snapshot keeps a live writer from deleting a hit before its document is read. Closing ends it.
    const collection = db.beginTransaction().collection(name);
    const text = words.join(' ');
    if (options.suggest) {
      const suggestions = collection.suggest(text, { index, limit: options.limit });
      return printRows(options, {
        noun: 'word',
        rows: () => suggestions.map((word) => ({ word })),
        layOut: documentTable,
      });
    }
    if (options.total || facets) {
      const page = collection.searchPage(text, { ...ranking, limit: 0, facets });
      const counts = Object.entries(page.facets).flatMap(([field, values]) =>
        values.map((count) => ({ field, ...count })),
      );
      const rows = (): object[] => (facets ? counts : [{ total: page.total }]);
      return printRows(options, { noun: 'count', rows, layOut: documentTable });
    }
    return printRows(options, {
      noun: 'hit',
      rows: (limit) => withDocuments(collection, collection.search(text, { ...ranking, limit }), fields),
      layOut,
    });
  });
}

function* withDocuments(collection: Collection, hits: SearchHit[], fields: string[] | undefined): Generator<Found> {
  const projected = fields && collection.query().project(fields);
  for (const hit of hits) {
    const document = projected ? projected.filter({ _id: hit.docId }).first() : collection.findById(hit.docId);
    yield { ...hit, document: document! };
  }
}

/** The fields that matched come first, with room to show the match. */
function layOut(hits: Found[], screenColumns: number): Layout {
  const documents = hits.map((hit) => ({ ...hit.document, ...snippetsOf(hit) }));
  const scoreTitle = fieldsOf(documents).includes('score') ? '(score)' : 'score';
  const scores = { title: scoreTitle, cells: hits.map(({ score }) => score.toFixed(3)), alignRight: true };
  const matched = fieldsOf(hits.map(({ highlights = {} }) => highlights));
  const least = Math.min(SNIPPET_COLUMNS, Math.floor(screenColumns / 2));
  const snippets = matched.map((field) => ({ ...columnOf(documents, field), least }));
  return documentTable(documents, screenColumns, [scores, columnOf(documents, '_id'), ...snippets]);
}

/** A long text starts near its first match. */
function snippetsOf({ highlights = {} }: Found): Record<string, string> {
  return Object.fromEntries(
    Object.entries(highlights).map(([field, { snippet, snippetStart, matches }]) => {
      const matchAt = (matches.find(({ start }) => start >= snippetStart)?.start ?? snippetStart) - snippetStart;
      const start = matchAt > 2 * LEAD_IN_LENGTH ? wordStart(snippet, matchAt - LEAD_IN_LENGTH, matchAt) : 0;
      return [field, (snippetStart + start > 0 ? '…' : '') + snippet.slice(start).trim()];
    }),
  );
}

/** Finds where the first word from `from` on starts, or `matchAt` in a text without spaces. */
function wordStart(text: string, from: number, matchAt: number): number {
  const space = text.indexOf(' ', from - 1);
  return space >= 0 && space < matchAt ? space + 1 : matchAt;
}
