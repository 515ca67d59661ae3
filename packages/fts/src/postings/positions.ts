// The positions of one posting: see docs/format-text.md. Only their last byte has its top bit set, so a reader skips a
// posting without decoding it.
import type { ByteWriter } from '#kv';
import { NO_OCCURRENCE, type Occurrences } from '../analysis/occurrences.js';
import type { Place } from '../analysis/places.js';
import { FIELD_POSITIONS } from '../analysis/token.js';

const LAST = 0x80;
const MORE = 0x40;
/** A span this long or longer is written out in a number of its own. */
const LONG_SPAN = 7;
/** Three numbers of 32 bits and their flags fit in this many bytes. */
const MAX_OCCURRENCE_BYTES = 20;

function writeNumber(bytes: Buffer, at: number, value: number): number {
  for (; value >= MORE; value = Math.floor(value / MORE)) bytes[at++] = (value % MORE) | MORE;
  bytes[at] = value;
  return at + 1;
}

function writeOccurrence(output: ByteWriter, fieldStep: number, distance: number, span: number): void {
  const bytes = output.reserve(MAX_OCCURRENCE_BYTES);
  const isUsual = fieldStep === 0 && span === 1;
  let at = writeNumber(bytes, output.length, distance * 2 + (isUsual ? 0 : 1));
  if (!isUsual) at = writeNumber(bytes, at, fieldStep * (LONG_SPAN + 1) + Math.min(span, LONG_SPAN));
  output.length = span >= LONG_SPAN ? writeNumber(bytes, at, span) : at;
}

/** Writes where a term occurs in the document that was counted last. */
export function writeOccurrences(output: ByteWriter, occurrences: Occurrences, term: number): void {
  const first = occurrences.first(term);
  const isSingle = occurrences.next(first) === NO_OCCURRENCE && occurrences.field(first) === 0;
  if (isSingle && occurrences.span(first) === 1 && occurrences.offset(first) < MORE / 2) {
    // Most postings of a short text take this one byte.
    output.reserve(1)[output.length++] = (occurrences.offset(first) << 1) | LAST;
    return;
  }
  let field = 0;
  let offset = 0;
  for (let at = first; at !== NO_OCCURRENCE; at = occurrences.next(at)) {
    const fieldStep = occurrences.field(at) - field;
    const distance = occurrences.offset(at) - (fieldStep === 0 ? offset : 0);
    writeOccurrence(output, fieldStep, distance, occurrences.span(at));
    field += fieldStep;
    offset = occurrences.offset(at);
  }
  output.region.bytes[output.length - 1] |= LAST;
}

/** There must be at least one place, and their positions must not fall. */
export function writePlaces(output: ByteWriter, places: readonly Place[]): void {
  let previous = 0;
  for (const { from, to } of places) {
    const fieldStep = Math.floor(from / FIELD_POSITIONS) - Math.floor(previous / FIELD_POSITIONS);
    writeOccurrence(output, fieldStep, fieldStep === 0 ? from - previous : from % FIELD_POSITIONS, to - from);
    previous = from;
  }
  output.region.bytes[output.length - 1] |= LAST;
}

/** Appends the places of the posting whose positions start at `at`. */
export function readPlaces(bytes: Buffer, at: number, places: Place[]): Place[] {
  const readNumber = (): number => {
    let value = 0;
    for (let scale = 1; ; scale *= MORE) {
      value += (bytes[at] & (MORE - 1)) * scale;
      if ((bytes[at++] & MORE) === 0) return value;
    }
  };
  let from = 0;
  do {
    const flagged = readNumber();
    let span = 1;
    if (flagged % 2 === 1) {
      const extra = readNumber();
      span = extra % (LONG_SPAN + 1);
      const fieldStep = (extra - span) / (LONG_SPAN + 1);
      if (fieldStep > 0) from = (Math.floor(from / FIELD_POSITIONS) + fieldStep) * FIELD_POSITIONS;
      if (span === LONG_SPAN) span = readNumber();
    }
    from += Math.floor(flagged / 2);
    places.push({ from, to: from + span, start: 0, end: 0 });
  } while (bytes[at - 1] < LAST);
  return places;
}

/** Where the positions that start at `at` end. They must end before `limit`. */
export function afterPositions(bytes: Buffer, at: number, limit: number): number {
  while (at < limit) if (bytes[at++] >= LAST) return at;
  throw new RangeError('a posting has no positions');
}
