/** Ends a term's occurrences. */
export const NO_OCCURRENCE = 0;

const STRIDE = 4;

/** Where each term of one document occurs, as a list for each term. The next document reuses the memory. */
export class Occurrences {
  /** For each occurrence: the term's next one, its field, its offset and its span. */
  #values = new Int32Array(64 * STRIDE);
  #end = STRIDE;
  /** By term, its first and its last occurrence. They mean nothing for a term that the document lacks. */
  #ends = new Int32Array(128);

  clear(): void {
    this.#end = STRIDE;
  }

  /** Adds the first occurrence of a term. */
  start(term: number, field: number, offset: number, span: number): void {
    if (2 * term >= this.#ends.length) this.#ends = grown(this.#ends, 2 * term + 2);
    this.#ends[2 * term] = this.#ends[2 * term + 1] = this.#push(field, offset, span);
  }

  /** Adds a later one. False if it overlaps the one before, as the stem of "John's" does with that of its part. */
  follow(term: number, field: number, offset: number, span: number): boolean {
    const last = this.#ends[2 * term + 1];
    const isSameField = this.field(last) === field;
    if (isSameField && this.offset(last) === offset && this.span(last) === span) return false;
    const added = (this.#ends[2 * term + 1] = this.#push(field, offset, span));
    this.#values[last] = added;
    return !isSameField || offset >= this.offset(last) + this.span(last);
  }

  first(term: number): number {
    return this.#ends[2 * term];
  }

  next(occurrence: number): number {
    return this.#values[occurrence];
  }

  field(occurrence: number): number {
    return this.#values[occurrence + 1];
  }

  offset(occurrence: number): number {
    return this.#values[occurrence + 2];
  }

  span(occurrence: number): number {
    return this.#values[occurrence + 3];
  }

  #push(field: number, offset: number, span: number): number {
    const at = this.#end;
    if (at === this.#values.length) this.#values = grown(this.#values, at + STRIDE);
    const values = this.#values;
    values[at] = NO_OCCURRENCE;
    values[at + 1] = field;
    values[at + 2] = offset;
    values[at + 3] = span;
    this.#end = at + STRIDE;
    return at;
  }
}

function grown(values: Int32Array, length: number): Int32Array<ArrayBuffer> {
  const larger = new Int32Array(2 * length);
  larger.set(values);
  return larger;
}
