const UNKNOWN = 0;
const SEPARATOR = 1;
const LETTER = 2;
const DIGIT = 3;
/** Belongs to the character before it. */
const MARK = 4;
/** A letter of a script whose words are not set apart by spaces, or take their particles without one. */
const UNSPACED = 5;
/** A number that is no decimal digit, such as ₂ or ½. The first analyser takes it for a separator. */
const NUMERAL = 6;
/** A sign that may be all that tells two names apart, as in C++ and C#. The first analyser takes it for a separator. */
const SYMBOL = 7;

const UNSPACED_SCRIPTS = /[\p{sc=Han}\p{sc=Hira}\p{sc=Kana}\p{sc=Hang}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmr}\p{sc=Mymr}ーｰ]/u;
/** Beside the combining marks: the soft hyphen, the joiners, half-width voicing, Hangul's vowels and finals. */
const OTHER_MARKS = /[\xad\u1160-\u11ff\uff9e\uff9f]|\u200c|\u200d/;
const EMOJI_MARKS = /\ufe0f|\u20e3/;

const kinds = new Uint8Array(0x110000);

function classify(character: string): number {
  if (EMOJI_MARKS.test(character)) return SEPARATOR;
  if (/\p{M}/u.test(character) || OTHER_MARKS.test(character)) return MARK;
  if (/\p{Nd}/u.test(character)) return DIGIT;
  if (/\p{No}/u.test(character)) return NUMERAL;
  if (/[#%&@^]|(?![|~])[\p{Sm}\p{Sc}\p{So}]/u.test(character)) return SYMBOL;
  if (!/[\p{L}\p{Nl}]/u.test(character)) return SEPARATOR;
  return UNSPACED_SCRIPTS.test(character) ? UNSPACED : LETTER;
}

function kindOf(codePoint: number): number {
  const kind = kinds[codePoint];
  return kind === UNKNOWN ? (kinds[codePoint] = classify(String.fromCodePoint(codePoint))) : kind;
}

/** An apostrophe joins letters, and a point or comma joins digits. */
function joins(codePoint: number, before: number, after: number): boolean {
  if (before !== after) return false;
  return before === DIGIT ? codePoint === 0x2e || codePoint === 0x2c : codePoint === 0x27 || codePoint === 0x2019;
}

/** By ASCII code: a letter or digit in lower case, and 0 for any other character. */
export const ASCII_LOWER_CASE: Uint8Array = Uint8Array.from({ length: 0x80 }, (_, code) => {
  const character = String.fromCharCode(code).toLowerCase();
  return /[a-z0-9]/.test(character) ? character.charCodeAt(0) : 0;
});

/** Whether a word is sure to end at `at`, after an ASCII letter or digit. If not, a `Scanner` must decide. */
export function plainlyEnds(text: string, at: number): boolean {
  if (at === text.length) return true;
  const code = text.charCodeAt(at);
  if (code === 0x20) return true;
  const mayJoin = code === 0x27 || code === 0x5f || (code >= 0x2c && code <= 0x2e);
  if (mayJoin) return at + 1 === text.length || text.charCodeAt(at + 1) <= 0x22;
  return code < 0x80 && ASCII_LOWER_CASE[code] === 0;
}

export function isSymbol(code: number): boolean {
  return kindOf(code) === SYMBOL;
}

/** Whether a hyphen, an underscore or a point at `at` leads straight to another word, as in wi-fi and node.js. */
export function linksWords(text: string, at: number): boolean {
  const code = text.charCodeAt(at);
  if (code !== 0x2d && code !== 0x2e && code !== 0x5f && code !== 0x2010 && code !== 0x2011) return false;
  const next = kindOf(text.codePointAt(at + 1) ?? 0);
  return next === LETTER || next === DIGIT;
}

/** Finds the units of a text in one pass: words, and single characters of the unspaced scripts. */
export class Scanner {
  start = 0;
  end = 0;
  isUnspaced = false;
  isSymbol = false;
  isAscii = true;
  /** This covers all the text that it has walked, between the units too. */
  isAllAscii = true;
  protected readonly text: string;
  readonly #findsSymbols: boolean;

  /** With `findsSymbols`, as for the second analyser, symbols are units too, and numerals count as letters. */
  constructor(text: string, { findsSymbols = false } = {}) {
    this.text = text;
    this.#findsSymbols = findsSymbols;
  }

  scan(): boolean {
    const { text } = this;
    for (let at = this.end; at < text.length;) {
      const codePoint = text.codePointAt(at)!;
      const kind = kindOf(codePoint);
      if (codePoint >= 0x80) this.isAllAscii = false;
      this.start = at;
      at += codePoint > 0xffff ? 2 : 1;
      if (kind === SEPARATOR || kind === MARK || (kind >= NUMERAL && !this.#findsSymbols)) continue;
      this.isUnspaced = kind === UNSPACED;
      this.isSymbol = kind === SYMBOL;
      if (kind === SYMBOL) this.#repeat(at, codePoint);
      else this.#extend(at, kind, codePoint);
      return true;
    }
    this.end = text.length;
    return false;
  }

  /** A run of one ASCII symbol is one unit. */
  #repeat(at: number, codePoint: number): void {
    this.isAscii = codePoint < 0x80;
    while (this.isAscii && this.text.charCodeAt(at) === codePoint) at++;
    this.end = at;
  }

  #extend(at: number, previous: number, seenBits: number): void {
    const { text } = this;
    while (at < text.length) {
      const codePoint = text.codePointAt(at)!;
      const kind = kindOf(codePoint);
      if (kind !== MARK) {
        if (previous === UNSPACED || kind === UNSPACED || kind === SYMBOL) break;
        // Joined to its digits, 10² would read as 102.
        if (kind === NUMERAL && (previous === DIGIT || !this.#findsSymbols)) break;
        if (kind !== SEPARATOR) previous = kind;
        else if (codePoint === 0x20 || !joins(codePoint, previous, kindOf(text.codePointAt(at + 1) ?? 0))) break;
      }
      seenBits |= codePoint;
      at += codePoint > 0xffff ? 2 : 1;
    }
    this.end = at;
    this.isAscii = seenBits < 0x80;
    this.isAllAscii &&= this.isAscii;
  }
}
