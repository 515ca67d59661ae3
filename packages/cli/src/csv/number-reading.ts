// What would be lost if a column were read as numbers, with one decimal mark.

import { survivesAsDouble } from '../extended-json/exact-numbers.js';
import type { Passage } from '../input/text.js';
import { type DecimalMark, plainNumber } from './numbers.js';

/** The columns of a file share this, so that memory does not grow with the file. */
export class SpellingBudget {
  left = 200_000;
}

/** Programs print a double with this many digits, where fewer would do. */
const DOUBLE_DIGITS = 17;
const PLAIN: Record<DecimalMark, RegExp> = {
  point: /^(?!-0(?:\.0+)?$)-?(?:0|[1-9]\d*)(?:\.(\d+))?$/,
  comma: /^(?!-0(?:,0+)?$)-?(?:0|[1-9]\d*)(?:,(\d+))?$/,
};

export class NumberReading {
  readonly #mark: DecimalMark;
  readonly #budget: SpellingBudget;
  /** This is the first number that cannot be read with the mark. */
  misfit: Passage | undefined;
  /** These are two cells of one value. A pair that both have a fraction, as codes do, takes the place of any other. */
  merged: { first: string; second: Passage; areFractions: boolean } | undefined;
  /** This is the first cell that a number would round, and the first that is more than a double printed in full. */
  rounded: Passage | undefined;
  tooPrecise: Passage | undefined;
  /** These are the first cells with a zero at the end of a fraction, and with any other decoration. */
  #padded: Passage | undefined;
  #decorated: Passage | undefined;
  #paddedFraction: Passage | undefined;
  readonly #fractionLengths = new Set<number>();
  readonly #spellings = new Map<number, string>();
  #hasForgotten = false;

  constructor(mark: DecimalMark, budget: SpellingBudget) {
    this.#mark = mark;
    this.#budget = budget;
  }

  get fits(): boolean {
    return this.misfit === undefined;
  }

  /** A cell such as 1.10, where others have fractions of another length. */
  get oddlyPadded(): Passage | undefined {
    const lengths = this.#fractionLengths;
    return lengths.size - Number(lengths.has(0)) > 1 ? this.#paddedFraction : undefined;
  }

  /** A cell that its number would not spell as it is written. */
  get respelled(): Passage | undefined {
    return this.#padded ?? this.#decorated;
  }

  /** A cell that may have the value of another, if the column had too many values to compare. */
  get unchecked(): Passage | undefined {
    if (!this.#hasForgotten) return undefined;
    return this.#decorated ?? (this.#fractionLengths.size > 1 ? this.#padded : undefined);
  }

  see(text: string, line: number, value: number | undefined): void {
    if (!this.fits) return;
    if (value === undefined) {
      this.misfit = { line, text };
      this.#budget.left += this.#spellings.size;
      this.#spellings.clear();
      return;
    }
    const plain = PLAIN[this.#mark].exec(text);
    const fraction = plain?.[1] ?? '';
    if (plain === null) this.#decorated ??= { line, text };
    else this.#fractionLengths.add(fraction.length);
    if (fraction.endsWith('0')) {
      this.#padded ??= { line, text };
      if (/[1-9]/.test(fraction)) this.#paddedFraction ??= { line, text };
    }
    if (text.length > 15 || plain === null) this.#seeDigits(text, line);
    this.#compare(text, line, value);
  }

  #seeDigits(text: string, line: number): void {
    const digits = plainNumber(text.trim(), this.#mark);
    if (digits === undefined || survivesAsDouble(digits)) return;
    this.rounded ??= { line, text };
    const significant = digits.replace(/e.*|\D/gi, '').replace(/^0+/, '');
    const isDouble = Number(digits) !== 0 && !/[1-9]/.test(significant.slice(DOUBLE_DIGITS));
    if (!isDouble) this.tooPrecise ??= { line, text };
  }

  #compare(text: string, line: number, value: number): void {
    const first = this.#spellings.get(value);
    if (first === undefined) {
      if (this.#budget.left === 0) {
        this.#hasForgotten = true;
        return;
      }
      this.#budget.left--;
      // A slice would keep its whole block of the file in memory.
      this.#spellings.set(value, text.length < 13 ? text : Buffer.from(text).toString());
    } else if (first !== text && !this.merged?.areFractions) {
      const areFractions = [first, text].every((cell) => PLAIN[this.#mark].exec(cell)?.[1] !== undefined);
      if (areFractions || !this.merged) this.merged = { first, second: { line, text }, areFractions };
    }
  }
}
