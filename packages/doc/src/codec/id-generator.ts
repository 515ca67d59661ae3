/** In code point order, so that ids sort as the numbers that they spell. */
const DIGITS = '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
const TIME_DIGITS = 8;
const ORIGIN_DIGITS = 6;
const COUNTER_DIGITS = 2;
const IDS_PER_MS = DIGITS.length ** COUNTER_DIGITS;

/**
 * Makes ids of 16 letters and digits that always rise: the millisecond, a random origin, and a counter. Neighbours
 * differ only at the end, so keys compress well.
 */
export class IdGenerator {
  private readonly codes: number[] = Array.from({ length: TIME_DIGITS + ORIGIN_DIGITS + COUNTER_DIGITS }, () => 0);
  private timeMs = -1;
  private counter = 0;

  /** `random` is in [0, 1). */
  constructor(random: number) {
    this.spell(Math.floor(random * DIGITS.length ** ORIGIN_DIGITS), TIME_DIGITS, ORIGIN_DIGITS);
  }

  next(nowMs: number): string {
    if (nowMs > this.timeMs || ++this.counter === IDS_PER_MS) {
      this.timeMs = Math.max(nowMs, this.timeMs + 1);
      this.counter = 0;
      this.spell(this.timeMs, 0, TIME_DIGITS);
    }
    this.spell(this.counter, TIME_DIGITS + ORIGIN_DIGITS, COUNTER_DIGITS);
    return String.fromCharCode(...this.codes);
  }

  private spell(value: number, start: number, digits: number): void {
    for (let at = start + digits - 1; at >= start; at--) {
      this.codes[at] = DIGITS.charCodeAt(value % DIGITS.length);
      value = Math.floor(value / DIGITS.length);
    }
  }
}
