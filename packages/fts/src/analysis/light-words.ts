// Words that say little in a query. Only queries read these lists, so they may change without a new format.
import type { Language } from './language.js';

/** The articles, prepositions and conjunctions of one letter, in normalized spelling. */
const STOP_LETTERS: Record<Language, string> = {
  danish: 'i',
  dutch: 'u',
  english: 'ai',
  finnish: '',
  french: 'aày',
  german: '',
  hungarian: 'as',
  italian: 'aeèio',
  norwegian: 'iå',
  portuguese: 'aàeéo',
  romanian: 'aeo',
  russian: 'авикосуя',
  spanish: 'aeouy',
  swedish: 'i',
};

/** The function words that the stored list leaves out, because each can also be what a user is looking for. */
const LIGHT_ENGLISH = `above according across after afterwards again against all almost alone along already also although
  always among amongst another anybody anyone anything anyway anywhere around away became become becomes before behind
  below beside besides beyond can concerning despite done down due eg either else elsewhere enough especially etc even ever
  every everybody everyone everything everywhere except far few further furthermore get gets getting got hence however ie
  including indeed instead just largely least less let like likely made mainly make makes many may maybe meanwhile merely
  might more moreover most mostly much must namely nearly neither never nevertheless nobody none nothing now off often once
  one ones only others otherwise ought out over own particularly per perhaps please possible possibly quite rather really
  regarding respectively same seem seemed seems several since somebody somehow someone something sometimes somewhat somewhere
  still thereby therefore therein thereof though throughout thus together toward towards under unless up us use used uses
  using usually various via well whatever whenever whereas whereby wherein wherever whether whichever whoever will within
  without yet`;

let lightEnglish: ReadonlySet<string> | undefined;

export function isStopLetter(letter: string, language: Language | undefined): boolean {
  return language !== undefined && STOP_LETTERS[language].includes(letter);
}

export function isLightWord(word: string, language: Language | undefined): boolean {
  return language === 'english' && (lightEnglish ??= new Set(LIGHT_ENGLISH.split(/\s+/))).has(word);
}
