/** In code point order, so that ids sort as the numbers that they spell. */
const DIGITS = '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
const TIME_DIGITS = 8;
const ORIGIN_DIGITS = 6;
const COUNTER_DIGITS = 2;
export const GENERATED_ID_BYTES: number = TIME_DIGITS + ORIGIN_DIGITS + COUNTER_DIGITS;
const IDS_PER_MS = DIGITS.length ** COUNTER_DIGITS;

/**
 * Makes ids of 16 letters and digits that always rise: the millisecond, a random origin, and a counter. Neighbours
 * differ only at the end, so keys compress well.
 */
export class IdGenerator {
  private readonly codes: number[] = Array.from({ length: GENERATED_ID_BYTES }, () => 0);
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

  /** Makes the next id higher than the one at `start`, which another generator may have made by another clock. */
  stayAbove(bytes: Uint8Array, start: number): void {
    if (this.compareLast(bytes, start) >= 0) return;
    let timeMs = 0;
    for (let i = 0; i < TIME_DIGITS; i++)
      timeMs = timeMs * DIGITS.length + DIGITS.indexOf(String.fromCharCode(bytes[start + i]));
    this.timeMs = Math.max(this.timeMs, timeMs);
    this.counter = IDS_PER_MS - 1;
  }

  /** Overwrites the id at `start` with the last that was made, if that is higher. */
  raise(bytes: Uint8Array, start: number): void {
    if (this.compareLast(bytes, start) > 0)
      for (let i = 0; i < GENERATED_ID_BYTES; i++) bytes[start + i] = this.codes[i];
  }

  private compareLast(bytes: Uint8Array, start: number): number {
    let order = 0;
    for (let i = 0; order === 0 && i < GENERATED_ID_BYTES; i++) order = this.codes[i] - bytes[start + i];
    return order;
  }

  private spell(value: number, start: number, digits: number): void {
    for (let at = start + digits - 1; at >= start; at--) {
      this.codes[at] = DIGITS.charCodeAt(value % DIGITS.length);
      value = Math.floor(value / DIGITS.length);
    }
  }
}
