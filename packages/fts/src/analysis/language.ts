import { fold } from './spelling.js';
import { STEMMERS, type StemWord } from './stemmers.js';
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

/** Endings that a stemmer knows only with their accents, and that are hardly ever right without them. */
const ACCENTED_ENDINGS: Partial<Record<Language, readonly string[]>> = {
  french: ['ée', 'ées', 'ière', 'ières', 'èrent', 'ilité', 'ilités', 'ivité', 'ivités'],
  italian: ['ilità', 'alità', 'ività', 'icità'],
  portuguese: ['ção', 'ções', 'ência', 'ências', 'ância', 'ável', 'ível'],
  spanish: ['ión'],
};

const MAX_REMEMBERED_STEMS = 50_000;
/** No language has longer words, and a stemmer may take more than linear time. */
const MAX_STEMMED_LENGTH = 64;

/** The stems and stop words of one language. The stemmers' packages are pinned, because stems are stored. */
export class Stemmer {
  private readonly stemWord: StemWord;
  private readonly stopWords: ReadonlySet<string>;
  private readonly clitic: RegExp | undefined;
  private readonly endings: readonly (readonly [plain: string, accented: string])[];
  private readonly stems = new Map<string, string>();

  constructor(language: Language) {
    this.stemWord = STEMMERS[language]();
    this.stopWords = new Set(stopWordsOf(language).flatMap((word) => [word, fold(word)]));
    this.clitic = CLITICS[language];
    this.endings = (ACCENTED_ENDINGS[language] ?? []).map((ending) => [fold(ending), ending]);
  }

  /** Takes a word with its accents, which may be all that tells it from a stop word: Swedish år and är. */
  isStopWord(normalized: string): boolean {
    return this.stopWords.has(normalized);
  }

  /**
   * The stems of a word with its accents and without, each folded and given once. The first lets the stemmer see the
   * endings that it knows, and the second meets the same word typed without accents.
   */
  stemsOf(normalized: string, folded: string): string[] {
    const plain = this.stem(folded);
    const accented = normalized === folded ? this.withAccentedEnding(folded) : normalized;
    if (accented === folded || folded.length > MAX_STEMMED_LENGTH) return [plain];
    const stem = fold(this.stem(accented));
    return stem === plain ? [plain] : [stem, plain];
  }

  /** Takes a word in lower case. */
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

  private withAccentedEnding(word: string): string {
    for (const [plain, accented] of this.endings) {
      if (word.endsWith(plain)) return word.slice(0, -plain.length) + accented;
    }
    return word;
  }
}

const stemmers: Partial<Record<Language, Stemmer>> = {};

export function stemmerOf(language: Language): Stemmer {
  return (stemmers[language] ??= new Stemmer(language));
}
