import { type ByteWriter, type Cursor, type Reader } from '../../../kv/src/index.js';
import type { Analyser, TermCounts, Texts } from '../analysis/analyser.js';
import { decodeBlock, encodeBlock } from './block.js';
import { UNICODE_VERSION, decodeEntry, readNumber } from './entry.js';
import { BLOCKS, ENTRIES, HEADS, type Keys, NUMBERS, forEachKey, numberAt } from './keys.js';
import { type Postings, STRIDE } from './postings.js';
import { type State, readState } from './state.js';
import { decodeHead, encodeHead } from './term-list.js';
import { inputOf, readValue } from './values.js';

const MAX_PROBLEMS = 100;

/** A sum of hashes of postings. It compares the entries with the term lists, in any order, in constant memory. */
class Digest {
  sum = 0;

  add(term: string, number: number, frequency: number, length: number): void {
    const text = `${term} ${number} ${frequency} ${length}`;
    let hash = 0;
    for (let i = 0; i < text.length; i++) {
      hash = Math.imul(hash ^ text.charCodeAt(i), 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    this.sum = (this.sum + hash) | 0;
  }
}

/** Checks an index against its documents and against itself. */
export class Verifier {
  private readonly problems: string[] = [];
  private readonly reader: Reader;
  private readonly keys: Keys;
  private readonly entered = new Digest();
  private readonly listed = new Digest();

  constructor(reader: Reader, keys: Keys) {
    this.reader = reader;
    this.keys = keys;
  }

  run(documents: Iterable<readonly [string, Texts]>, analyser: Analyser): string[] {
    try {
      const state = readState(this.reader, this.keys);
      this.checkDocuments(documents, analyser, state);
      this.checkEntries(state);
      this.checkLists();
      if (this.entered.sum !== this.listed.sum) this.report('its postings differ from the terms of its documents');
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      this.report(`a record is unreadable: ${error.message}`);
    }
    return this.problems;
  }

  private checkDocuments(documents: Iterable<readonly [string, Texts]>, analyser: Analyser, state: State): void {
    const { reader, keys } = this;
    let indexed = 0;
    for (const [id, texts] of documents) {
      const counts = analyser.count(texts);
      const number = readNumber(reader, keys, id);
      const input = number === undefined ? undefined : readValue(reader, keys.entry(number));
      if (input === undefined) {
        if (counts.length > 0) this.report(`the document '${id}' is missing`);
        continue;
      }
      indexed++;
      const entry = decodeEntry(input);
      // Other Unicode tables may rightly have found other words.
      const isComparable = entry.unicodeVersion === UNICODE_VERSION || !/\P{ASCII}/u.test(texts.join());
      if (entry.id !== id || (isComparable && !isSame(entry, counts))) {
        this.report(`the document '${id}' is indexed under other terms than it has`);
      }
    }
    this.expect('documents', state.documents, indexed);
    this.expect('document numbers', state.documents, this.countKeys(NUMBERS));
  }

  private checkEntries(state: State): void {
    let entries = 0;
    let totalLength = 0;
    let runPostings = 0;
    forEachKey(this.reader, this.keys.section(ENTRIES), (cursor) => {
      const number = numberAt(cursor);
      const { length, frequencies } = decodeEntry(inputOf(cursor));
      entries++;
      totalLength += length;
      if (number >= state.nextNumber) this.report(`the number ${number} was never given out`);
      if (number >= state.runStart) runPostings += frequencies.size;
      else for (const [term, frequency] of frequencies) this.entered.add(term, number, frequency, length);
    });
    this.expect('entries', state.documents, entries);
    this.expect('words', state.totalLength, totalLength);
    this.expect('unmerged postings', state.runPostings, runPostings);
  }

  private checkLists(): void {
    const { reader, keys } = this;
    let blocks = 0;
    forEachKey(reader, keys.section(HEADS), (cursor) => {
      const term = keys.textAt(cursor);
      const name = JSON.stringify(term);
      const head = decodeHead(inputOf(cursor));
      let isSound = holds(cursor, encodeHead(head));
      let count = 0;
      let previous = -1;
      const visit = (postings: Postings): void => {
        for (let i = 0; i < postings.length; i += STRIDE, count++) {
          isSound &&= postings[i] > previous;
          this.listed.add(term, (previous = postings[i]), postings[i + 1], postings[i + 2]);
        }
      };
      if (head.count > head.tail.length / STRIDE) {
        forEachKey(reader, keys.blocksOf(term), (block) => {
          const postings = decodeBlock(inputOf(block));
          visit(postings);
          isSound &&= previous <= numberAt(block) && holds(block, encodeBlock(postings));
          previous = numberAt(block);
          blocks++;
        });
      }
      visit(head.tail);
      if (!isSound) this.report(`the postings of ${name} are out of order or wrongly summarized`);
      this.expect(`documents with ${name}`, head.count, count);
    });
    this.expect('blocks', blocks, this.countKeys(BLOCKS));
  }

  private countKeys(section: number): number {
    let count = 0;
    forEachKey(this.reader, this.keys.section(section), () => count++);
    return count;
  }

  private expect(what: string, recorded: number, found: number): void {
    if (recorded !== found) this.report(`it counts ${recorded} ${what}, but there are ${found}`);
  }

  private report(problem: string): void {
    if (this.problems.length < MAX_PROBLEMS) this.problems.push(problem);
  }
}

function holds({ valueBytes, valueStart, valueEnd }: Cursor, value: ByteWriter): boolean {
  return value.written().equals(valueBytes.subarray(valueStart, valueEnd));
}

function isSame(a: TermCounts, b: TermCounts): boolean {
  if (a.length !== b.length || a.frequencies.size !== b.frequencies.size) return false;
  return [...a.frequencies].every(([term, frequency]) => b.frequencies.get(term) === frequency);
}
