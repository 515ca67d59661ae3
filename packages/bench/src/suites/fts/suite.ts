import { mkdirSync, rmSync } from 'node:fs';
import { type PhaseContext, type Suite, batchAt, batchCount, scaled, wrongAnswer } from '../../harness/suite.js';
import { TOP_HITS, commonPhrases, misspell, readCorpus, wordPicker } from './data.js';

export interface Text {
  number: number;
  text: string;
}

export interface TextStore {
  /** Stores and indexes, in one synced commit. */
  add(texts: Text[]): void;
  /** Closes and opens again, where there are files. This is timed with the fill. */
  reopen(): void;
  /** The numbers of the `TOP_HITS` best texts that have any of the words, by BM25. No word is stemmed or stopped. */
  search(words: string[]): number[];
  /** As `search`, for the texts that have the words in a row. An engine that lacks one of these sits its row out. */
  phrase?(words: string[]): number[];
  /** As `search`, for the texts that have a word within `maxEdits` of this one. */
  typo?(word: string, maxEdits: number): number[];
  /** As `search`, with the last word as a prefix, by the engine's best ranking. */
  typed?(words: string[]): number[];
  close(): void;
}

export interface TextEngine {
  open(directory: string): TextStore;
}

/** Rankings differ in their details, but each hit has a word, and no page is shorter than it could be. */
function checkHits(texts: string[], words: string[], hits: number[]): void {
  // VarveDB also finds a word that is written with a hyphen or an apostrophe in it.
  const loose = new RegExp(words.map((word) => [...word].join("[-_.']?")).join('|'), 'i');
  const certain = new RegExp(`(^| )(${words.join('|')})( |$)`);
  const isShort = hits.length < TOP_HITS && hits.length < texts.filter((text) => certain.test(text)).length;
  if (isShort || hits.length > TOP_HITS || !hits.every((hit) => loose.test(texts[hit])))
    wrongAnswer(`a search for ${words.join(' ')}`);
}

const CHECKED_QUERIES = 100;
const SMALL_COMMIT_TEXTS = 50;

async function race({ engine, directory, scale, recorder }: PhaseContext<TextEngine>): Promise<void> {
  const { texts } = readCorpus(scale);
  const all = texts.map((text, number) => ({ number, text }));
  mkdirSync(directory);
  const store = engine.open(directory);
  await recorder.time('storing and indexing', {
    calls: batchCount(all.length),
    things: 'texts',
    count: all.length,
    call: (i) => store.add(batchAt(all, i)),
    finish: () => store.reopen(),
  });
  recorder.diskSize(directory);
  const word = wordPicker(texts);
  const many = <Query>(count: number, make: () => Query): Query[] =>
    Array.from({ length: scaled(count, Math.min(scale, 1), 10) }, make);
  async function row<Query>(
    name: string,
    queries: Query[],
    ask: ((query: Query) => number[]) | undefined,
    check: (query: Query, hits: number[]) => void,
  ): Promise<void> {
    if (ask === undefined) return;
    const answers: number[][] = [];
    await recorder.time(name, { calls: queries.length, things: 'queries', call: (i) => answers.push(ask(queries[i])) });
    queries.slice(-CHECKED_QUERIES).forEach((query, i, last) => check(query, answers.at(i - last.length)!));
  }

  const checkAny = (words: string[], hits: number[]): void => checkHits(texts, words, hits);
  await row(
    'one word',
    many(5000, () => [word()]),
    store.search,
    checkAny,
  );
  await row(
    'three words',
    many(2000, () => [word(), word(), word()]),
    store.search,
    checkAny,
  );
  await row(
    'with "the" and "of"',
    many(100, () => ['the', word(), 'of', word()]),
    store.search,
    checkAny,
  );
  await row('a phrase of common words', many(300, commonPhrases(texts)), store.phrase, (words, hits) => {
    const phrase = new RegExp(words.join('[^a-z0-9]+'), 'i');
    if (hits.length === 0 || !hits.every((hit) => phrase.test(texts[hit])))
      wrongAnswer(`the phrase ${words.join(' ')}`);
  });
  const { typo } = store;
  const misspelt = many(500, word).map(misspell);
  await row('a typo', misspelt, typo && ((text) => typo(text, text.length > 5 ? 2 : 1)), (text, hits) => {
    if (hits.length === 0) wrongAnswer(`the typo ${text}`);
  });
  await row('as you type', many(50, () => keystrokes([word(), word()])).flat(), store.typed, checkAny);
  if (store.typed) recorder.add('as you type, p99', 'ms', (recorder.figures.at(-1)?.p99Us ?? NaN) / 1000);
  store.close();
  recorder.peakMemory('peak memory, with the texts');
}

/** What a search box holds after each letter. */
function keystrokes(words: string[]): string[][] {
  return words.flatMap((word, i) => Array.from(word, (_, at) => [...words.slice(0, i), word.slice(0, at + 1)]));
}

/** Small commits take little time of their own, so the longest shows what a merge adds. */
async function stalls({ engine, directory, scale, recorder }: PhaseContext<TextEngine>): Promise<void> {
  const all = readCorpus(scale).texts.map((text, number) => ({ number, text }));
  rmSync(directory, { recursive: true, force: true });
  mkdirSync(directory);
  const store = engine.open(directory);
  let longestMs = 0;
  for (let first = 0; first < all.length; first += SMALL_COMMIT_TEXTS) {
    const startMs = performance.now();
    store.add(all.slice(first, first + SMALL_COMMIT_TEXTS));
    // The first commit also loads and compiles the code.
    if (first > 0) longestMs = Math.max(longestMs, performance.now() - startMs);
  }
  store.close();
  recorder.add(`longest commit of ${SMALL_COMMIT_TEXTS} texts`, 'ms', longestMs);
}

export function describe(scale: number): string {
  const { texts, source } = readCorpus(scale);
  return `${texts.length.toLocaleString('en-US')} ${source}`;
}

export const phases: Suite<TextEngine>['phases'] = { search: race, stalls };
