import { load } from '#kv';
import { fold } from './spelling.js';
import { stopWordsOf } from './stop-words.js';

export const LANGUAGES = [
  'danish',
  'dutch',
  'english',
  'finnish',
  'french',
  'german',
  'hungarian',
  'italian',
  'norwegian',
  'portuguese',
  'romanian',
  'russian',
  'spanish',
  'swedish',
] as const;

export type Language = (typeof LANGUAGES)[number];

/** Possessives and elided articles, which the stemmers expect to be gone. */
const CLITICS: Partial<Record<Language, RegExp>> = {
  english: /'s$/,
  french: /^(?:[cdjlmnst]|qu|jusqu|lorsqu|puisqu)'/,
  italian: /^(?:[cdlmstv]|un|all|dall|dell|nell|sull|quest|quell)'/,
};

const MAX_REMEMBERED_STEMS = 50_000;
/** No language has longer words, and a stemmer may take more than linear time. */
const MAX_STEMMED_LENGTH = 64;

/** The stems and stop words of one language. The stemmers' packages are pinned, because stems are stored. */
export class Stemmer {
  private readonly stemWord: (word: string) => string;
  private readonly stopWords: ReadonlySet<string>;
  private readonly clitic: RegExp | undefined;
  private readonly stems = new Map<string, string>();

  constructor(language: Language) {
    // Orama's English stemmer cuts a letter too many from -tion and -sion, which parts "connection" from "connect".
    this.stemWord = language === 'english' ? load('porter2').stem : load(`@orama/stemmers/${language}`).stemmer;
    this.stopWords = new Set(stopWordsOf(language).flatMap((word) => [word, fold(word)]));
    this.clitic = CLITICS[language];
  }

  /** Takes a word with its accents, which may be all that tells it from a stop word: Swedish år and är. */
  isStopWord(normalized: string): boolean {
    return this.stopWords.has(normalized);
  }

  /** Takes a folded word. */
  stem(word: string): string {
    if (word.length > MAX_STEMMED_LENGTH) return word;
    let stem = this.stems.get(word);
    if (stem === undefined) {
      // A copy, because a slice would keep the whole of its text alive.
      const copy = Buffer.from(word).toString();
      const bare = this.clitic ? copy.replace(this.clitic, '') : copy;
      if (this.stems.size === MAX_REMEMBERED_STEMS) this.stems.clear();
      this.stems.set(copy, (stem = this.stemWord(bare) || bare));
    }
    return stem;
  }
}

const stemmers: Partial<Record<Language, Stemmer>> = {};

export function stemmerOf(language: Language): Stemmer {
  return (stemmers[language] ??= new Stemmer(language));
}
