// Gathers what the cells of one column allow.

import type { Passage } from '../input/text.js';
import { NumberReading, type SpellingBudget } from './number-reading.js';
import { type DecimalMark, MAX_NUMBER_LENGTH, readDecoratedNumber, readNumber } from './numbers.js';

/** +4712345678, 123 456 789, (1) and 5- are codes, unless the column has a fraction or a plain negative too. */
const CODE_LIKE = /^\+\d+$|^[\d ]+ \d+$|^\(\d+\)$|^\d+-$/;
/** Neither a list nor a code has a sign, groups of thousands beside a fraction, or a lone zero before its comma. */
const AMOUNT_LIKE = /^[-+−(]|^0,|\d[. ']\d{3},|,\d{3}\./;
/** 12E3 may be a code, and 4.00638E+12 is what Excel makes of a long one. */
const EXPONENT_LIKE = /^\d+[eE]\d+$|^\d[.,]\d{1,5}E\+1[1-5]$/;
/** A column with this many more words than numbers is plainly text, and is no longer looked at. */
const PLAINLY_TEXT = 100;
const MAX_WORDS = 5;
const BOOLEAN = /^(?:true|false)$/i;

export class ColumnSurvey {
  readonly name: string;
  readonly readings: Record<DecimalMark, NumberReading>;
  /** This is the first cell whose value depends on the mark. */
  marked: Passage | undefined;
  /** These are the first few different cells that are no numbers. */
  readonly words: Passage[] = [];
  /** These are the first cells with a currency or other decoration, with a leading zero, like `12E3`, and written `="…"`. */
  price: Passage | undefined;
  zeroLed: Passage | undefined;
  exponentLike: Passage | undefined;
  excelText: Passage | undefined;
  /** This holds the first cell of each spelling, while all are booleans. */
  readonly booleans = new Map<string, Passage>();
  hasAmounts = false;
  hasCommas = false;
  #isBoolean = true;
  #numberCount = 0;
  #wordCount = 0;
  #hasCodes = false;
  #hasQuantities = false;

  constructor(name: string, budget: SpellingBudget) {
    this.name = name;
    this.readings = { point: new NumberReading('point', budget), comma: new NumberReading('comma', budget) };
  }

  /** The cell must not be empty. */
  see(untrimmed: string, line: number): void {
    if (!this.#isBoolean && this.#wordCount > this.#numberCount + PLAINLY_TEXT) return;
    const text = untrimmed.trim();
    this.#isBoolean &&= BOOLEAN.test(text);
    if (this.#isBoolean && this.booleans.size < 64 && !this.booleans.has(untrimmed))
      this.booleans.set(untrimmed, { line, text: untrimmed });
    if (text.length <= MAX_NUMBER_LENGTH) {
      if (this.#seeNumber(untrimmed, line, readNumber)) return;
      if (this.#seeNumber(untrimmed, line, readDecoratedNumber)) {
        if (/^[+-]?0\d[\d.,]*$/.test(text)) this.zeroLed ??= { line, text };
        else this.price ??= { line, text };
        return;
      }
    }
    this.#wordCount++;
    if (this.words.length > MAX_WORDS || this.words.some((word) => word.text === untrimmed)) return;
    this.words.push({
      line,
      text: untrimmed.length > MAX_NUMBER_LENGTH ? Buffer.from(untrimmed.slice(0, 64)).toString() : untrimmed,
    });
  }

  get isBoolean(): boolean {
    return this.#isBoolean && this.booleans.size > 0;
  }

  get isNumeric(): boolean {
    return this.isMostlyNumbers && this.#wordCount === 0 && this.price === undefined;
  }

  /** Codes do not count. */
  get isMostlyNumbers(): boolean {
    const hasCodes = this.zeroLed !== undefined || (this.#hasCodes && !this.#hasQuantities);
    return this.#numberCount > 0 && this.#numberCount >= this.#wordCount && !hasCodes;
  }

  get hasFewWords(): boolean {
    return this.words.length <= MAX_WORDS;
  }

  #seeNumber(untrimmed: string, line: number, read: typeof readNumber): boolean {
    const text = untrimmed.trim();
    const point = read(text, 'point');
    const comma = /[.,．，]/.test(text) ? read(text, 'comma') : point;
    if (point === undefined && comma === undefined) return false;
    this.#numberCount++;
    this.readings.point.see(untrimmed, line, point);
    this.readings.comma.see(untrimmed, line, comma);
    if (point !== comma) this.marked ??= { line, text };
    if (EXPONENT_LIKE.test(text)) this.exponentLike ??= { line, text };
    this.hasCommas ||= text.includes(',');
    this.hasAmounts ||= AMOUNT_LIKE.test(text);
    this.#hasQuantities ||= point !== comma || text[0] === '-';
    this.#hasCodes ||= CODE_LIKE.test(text);
    return true;
  }
}
