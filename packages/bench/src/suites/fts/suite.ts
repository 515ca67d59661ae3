import { mkdirSync } from 'node:fs';
import { type PhaseContext, type Suite, batchAt, batchCount, scaled, wrongAnswer } from '../../harness/suite.js';
import { TOP_HITS, readCorpus, wordPicker } from './data.js';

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
  close(): void;
}

export interface TextEngine {
  open(directory: string): TextStore;
}

/** Rankings differ in their details, but each hit has a word, and no page is shorter than it could be. */
function checkHits(texts: string[], words: string[], hits: number[]): void {
  const loose = new RegExp(words.join('|'), 'i');
  const certain = new RegExp(`(^| )(${words.join('|')})( |$)`);
  const isShort = hits.length < TOP_HITS && hits.length < texts.filter((text) => certain.test(text)).length;
  if (isShort || hits.length > TOP_HITS || !hits.every((hit) => loose.test(texts[hit])))
    wrongAnswer(`a search for ${words.join(' ')}`);
}

const CHECKED_QUERIES = 100;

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
  const kinds: [name: string, count: number, make: () => string[]][] = [
    ['one word', 5000, () => [word()]],
    ['three words', 2000, () => [word(), word(), word()]],
    ['with "the" and "of"', 100, () => ['the', word(), 'of', word()]],
  ];
  for (const [name, count, make] of kinds) {
    const queries = Array.from({ length: scaled(count, Math.min(scale, 1), 10) }, make);
    const answers: number[][] = [];
    await recorder.time(name, {
      calls: queries.length,
      things: 'queries',
      call: (i) => answers.push(store.search(queries[i])),
    });
    queries.slice(-CHECKED_QUERIES).forEach((words, i, last) => checkHits(texts, words, answers.at(i - last.length)!));
  }
  store.close();
  recorder.peakMemory('peak memory, with the texts');
}

export function describe(scale: number): string {
  const { texts, source } = readCorpus(scale);
  return `${texts.length.toLocaleString('en-US')} ${source}`;
}

export const phases: Suite<TextEngine>['phases'] = { search: race };
