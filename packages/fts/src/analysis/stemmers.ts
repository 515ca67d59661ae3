import { load } from '#kv';

export type StemWord = (word: string) => string;

/** Each loads one language's stemmer. */
export const STEMMERS = {
  danish: (): StemWord => load('@orama/stemmers/danish').stemmer,
  dutch: (): StemWord => load('@orama/stemmers/dutch').stemmer,
  // Orama's English stemmer cuts a letter too many from -tion and -sion, which parts "connection" from "connect".
  english: (): StemWord => load('porter2').stem,
  finnish: (): StemWord => load('@orama/stemmers/finnish').stemmer,
  french: (): StemWord => load('@orama/stemmers/french').stemmer,
  german: (): StemWord => load('@orama/stemmers/german').stemmer,
  hungarian: (): StemWord => load('@orama/stemmers/hungarian').stemmer,
  italian: (): StemWord => load('@orama/stemmers/italian').stemmer,
  norwegian: (): StemWord => load('@orama/stemmers/norwegian').stemmer,
  portuguese: (): StemWord => load('@orama/stemmers/portuguese').stemmer,
  romanian: (): StemWord => load('@orama/stemmers/romanian').stemmer,
  russian: (): StemWord => load('@orama/stemmers/russian').stemmer,
  spanish: (): StemWord => load('@orama/stemmers/spanish').stemmer,
  swedish: (): StemWord => load('@orama/stemmers/swedish').stemmer,
};
