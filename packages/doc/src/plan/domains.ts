import { KeyWriter } from '../value/key-writer.js';
import { NULL, RANK_STEP } from '../value/tags.js';
import { MAX_ID_BYTES, type Value } from '../value/value.js';
import { HIGHEST, type Interval, span } from './intervals.js';

/** How values become keys: an index's way, or the way of the ids that end every key. */
export interface Domain {
  /** Undefined if no key can hold the value. */
  point(value: Value): Interval | undefined;
  /** Every value of one rank. */
  type(rank: number): Interval;
  /** The bytes that start every string that starts with `text`. */
  prefix(text: string): string;
}

/** It stands for a missing field and an empty array too. */
export const NULL_KEY: string = String.fromCharCode(NULL);

const writer = new KeyWriter();

export const INDEX_DOMAIN: Domain = {
  point(value) {
    writer.reset().component(value);
    const lower = writer.toByteString();
    return { lower, upper: lower + HIGHEST, isPoint: true };
  },
  type: (rank) => span(String.fromCharCode(rank), String.fromCharCode(rank + RANK_STEP)),
  prefix: (text) => writer.reset().value(text).toByteString().slice(0, -1),
};

const ASCII = /^[^\x80-\uffff]*$/;

export const ID_DOMAIN: Domain = {
  point(value) {
    if (typeof value !== 'string') return undefined;
    const lower = this.prefix(value);
    return { lower, upper: `${lower}\0`, isPoint: true };
  },
  type: () => span('', HIGHEST),
  prefix: (text) => (ASCII.test(text) ? text : writer.reset().utf8(text).toByteString()).slice(0, MAX_ID_BYTES + 1),
};
