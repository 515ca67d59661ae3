import { type Command, Option } from 'commander';
import type { Collection, SearchHit, SearchOptions } from '#doc';
import { collectionArgument, commaList, parseFilterArgument, sourceArgument, wholeNumber } from '../arguments.js';
import { examples } from '../help.js';
import { existingCollection, withReader } from '../open.js';
import { type FormatOptions, isForPeople, jsonOption, printRows, tableOption } from '../results.js';
import { type Layout, columnOf, documentTable, fieldsOf } from '../terminal/table.js';

type Ranking = Pick<SearchOptions, 'index' | 'limit' | 'scoring' | 'match' | 'fuzzy' | 'highlight' | 'syntax'>;

interface Options extends FormatOptions, Ranking {
  filter?: string;
  skip?: number;
  fields?: string[];
}

interface Found extends SearchHit {
  document: object;
}

/** How much of the text before the first match a table shows. */
const LEAD_IN_LENGTH = 12;
const SNIPPET_COLUMNS = 32;

export function registerSearch(program: Command): void {
  program
    .command('search')
    .description('rank documents by a text index, best first')
    .addArgument(sourceArgument())
    .addArgument(collectionArgument())
    .argument('<words...>', 'also "a phrase", prefix*, *suffix, typo~, +required, -excluded')
    .option('--filter <filter>', 'only documents that match this, text or JSON')
    .option('-n, --limit <count>', 'print at most this many', wholeNumber)
    .option('--skip <count>', 'leave out the best ones', wholeNumber)
    .option('--fields <fields>', 'print only these of each document, and _id', commaList)
    .option('--index <name>', 'the text index, if there are several')
    .addOption(
      new Option('--match <words>', 'how many of the words a hit needs').choices(['any', 'all']).default('any'),
    )
    .addOption(new Option('--scoring <formula>', 'how to rank').choices(['tfidf', 'bm25']).default('tfidf'))
    .option('--fuzzy', 'forgive typing mistakes')
    .option('--highlight', 'add snippets and match offsets to the JSON')
    .option('--no-syntax', 'read the text as plain words')
    .addOption(jsonOption())
    .addOption(tableOption())
    .addHelpText(
      'after',
      examples(
        'search app.db posts rust database',
        `search app.db posts '"write ahead" log* -oracle' --filter 'year > 2020'`,
      ),
    )
    .action(search);
}

function search(path: string, name: string, words: string[], options: Options): Promise<void> {
  const { index, scoring, match, fuzzy, syntax, skip: offset, fields } = options;
  const filter = options.filter === undefined ? undefined : parseFilterArgument(options.filter);
  const showsSnippets = isForPeople(options) && fields === undefined;
  const ranking = {
    index,
    scoring,
    match,
    fuzzy,
    syntax,
    offset,
    filter,
    highlight: showsSnippets || options.highlight,
  };
  return withReader(path, (db) => {
    existingCollection(db, name);
    // One snapshot keeps a live writer from deleting a hit before its document is read. Closing ends it.
    const collection = db.beginTransaction().collection(name);
    return printRows(options, {
      noun: 'hit',
      rows: (limit) => withDocuments(collection, collection.search(words.join(' '), { ...ranking, limit }), fields),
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
