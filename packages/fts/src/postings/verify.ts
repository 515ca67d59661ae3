import { type ByteWriter, type Cursor, type Reader, codeOf, messageOf } from '#kv';
import type { Analyser, Texts } from '../analysis/analyser.js';
import { TermCounter } from '../analysis/term-counter.js';
import { encodeBlock, readBlock } from './block.js';
import { UNICODE_VERSION, decodeEntry } from './entry.js';
import { PAGE_IDS } from './id-pages.js';
import { BLOCKS, CHUNKS, ENTRIES, HEADS, ID_PAGES, type Keys, forEachKey, numberAt } from './keys.js';
import { Postings, STRIDE } from './postings.js';
import { Run } from './run.js';
import { type State, readState } from './state.js';
import { encodeHead, readHead } from './term-list.js';
import { inputOf, readText, readValue } from './values.js';

const MAX_PROBLEMS = 100;

/** Tells in constant memory whether the same facts were added as were taken away, in any order. */
class Balance {
  private sum = 0;

  get isEven(): boolean {
    return this.sum === 0;
  }

  add(fact: string, sign: 1 | -1): void {
    let hash = 0;
    for (let i = 0; i < fact.length; i++) {
      hash = Math.imul(hash ^ fact.charCodeAt(i), 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    this.sum = (this.sum + sign * hash) | 0;
  }
}

/** Checks an index against its documents and against itself. */
export class Verifier {
  private readonly problems: string[] = [];
  private readonly reader: Reader;
  private readonly keys: Keys;
  /** Of the documents, against the lists and the run. */
  private readonly postings = new Balance();
  /** Of the documents, against the pages and the run. */
  private readonly ids = new Balance();
  /** The postings of removed documents, against what the run says that their terms lost. */
  private readonly removals = new Balance();

  constructor(reader: Reader, keys: Keys) {
    this.reader = reader;
    this.keys = keys;
  }

  check(documents: Iterable<readonly [string, Texts]>, analyser: Analyser): string[] {
    try {
      const state = readState(this.reader, this.keys);
      this.checkDocuments(documents, analyser, state);
      this.expect('chunks', state.nextChunk - state.firstChunk, this.countKeys(CHUNKS));
      const run = new Run(state.runStart).load(this.reader, this.keys, state);
      this.checkRun(run, state);
      this.checkLists(run);
      this.checkIds(run);
      if (!this.postings.isEven) this.report('its postings differ from the terms of its documents');
      if (!this.removals.isEven) this.report('its removed documents differ from what their terms lost');
      if (!this.ids.isEven) this.report('its ids differ from those of its documents');
    } catch (error) {
      if (!(error instanceof RangeError) && codeOf(error) !== 'Corruption') throw error;
      this.report(`a record is unreadable: ${messageOf(error)}`);
    }
    return this.problems;
  }

  private checkDocuments(documents: Iterable<readonly [string, Texts]>, analyser: Analyser, state: State): void {
    let indexed = 0;
    let totalLength = 0;
    for (const [id, texts] of documents) {
      const counter = new TermCounter(analyser);
      const input = readValue(this.reader, this.keys.entry(id));
      if (input === undefined) {
        counter.count(texts);
        if (counter.length > 0) this.report(`the document '${id}' is missing`);
        continue;
      }
      const { number, unicodeVersion } = decodeEntry(input, texts, counter);
      const { length } = counter;
      const frequencies = counter.toMap();
      indexed++;
      totalLength += length;
      this.ids.add(`${number} ${id}`, 1);
      for (const [term, frequency] of frequencies) this.postings.add(`${term} ${number} ${frequency} ${length}`, 1);
      // Other Unicode tables may rightly have found other words.
      if (unicodeVersion === undefined || (unicodeVersion !== UNICODE_VERSION && /\P{ASCII}/u.test(texts.join())))
        continue;
      counter.count(texts);
      if (counter.length !== length || !isSame(counter.toMap(), frequencies)) {
        this.report(`the document '${id}' is indexed under other terms than it has`);
      }
    }
    this.expect('documents', state.documents, indexed);
    this.expect('entries', state.documents, this.countKeys(ENTRIES));
    this.expect('words', state.totalLength, totalLength);
  }

  private checkRun(run: Run, state: State): void {
    let sizeBytes = 0;
    forEachKey(this.reader, this.keys.section(CHUNKS), (chunk) => (sizeBytes += chunk.valueEnd - chunk.valueStart));
    this.expect('unmerged bytes', state.runBytes, sizeBytes);
    this.expect('unmerged removals', state.runRemovals, run.removedIn.size);
    this.expect('document numbers', state.nextNumber, run.nextNumber);
    const gained = new Postings();
    for (const group of run.allGroups()) {
      for (let term = 0; term < group.table.size; term++) {
        const text = group.table.textOf(term);
        const removed: number[] = [];
        group.collect(term, gained.clear(), removed);
        for (const number of removed) this.removals.add(`${text} ${number}`, 1);
        if (!this.visit(text, gained, run.firstNumber - 1, run) || run.groupFor(text) !== group) {
          this.report(`the recent postings of ${JSON.stringify(text)} are out of order`);
        }
      }
    }
  }

  private checkLists(run: Run): void {
    const { reader, keys } = this;
    const tail = new Postings();
    const postings = new Postings();
    let blocks = 0;
    forEachKey(reader, keys.section(HEADS), (head) => {
      const term = keys.textAt(head);
      const name = JSON.stringify(term);
      const inBlocks = readHead(inputOf(head), tail.clear());
      let isSound = holds(head, encodeHead(inBlocks, tail)) && inBlocks + tail.count > 0;
      let count = 0;
      let previous = -1;
      if (inBlocks > 0) {
        forEachKey(reader, keys.blocksOf(term), (block) => {
          readBlock(inputOf(block), postings.clear());
          isSound = this.visit(term, postings, previous, run) && isSound;
          previous = numberAt(block);
          isSound &&= postings.lastNumber <= previous && holds(block, encodeBlock(postings));
          count += postings.count;
          blocks++;
        });
      }
      isSound = this.visit(term, tail, previous, run) && isSound;
      if (!isSound) this.report(`the postings of ${name} are out of order or wrongly summarized`);
      this.expect(`documents in the blocks of ${name}`, inBlocks, count);
    });
    this.expect('blocks', blocks, this.countKeys(BLOCKS));
  }

  /** False unless the numbers rise from `previous`. */
  private visit(term: string, { values, end }: Postings, previous: number, run: Run): boolean {
    let isRising = true;
    for (let i = 0; i < end; previous = values[i], i += STRIDE) {
      isRising &&= values[i] > previous;
      if (run.removedIn.has(values[i])) this.removals.add(`${term} ${values[i]}`, -1);
      else this.postings.add(`${term} ${values[i]} ${values[i + 1]} ${values[i + 2]}`, -1);
    }
    return isRising;
  }

  private checkIds(run: Run): void {
    const visit = (number: number, id: string): void => {
      if (!run.removedIn.has(number)) this.ids.add(`${number} ${id}`, -1);
    };
    forEachKey(this.reader, this.keys.section(ID_PAGES), (page) => {
      for (const input = inputOf(page); !input.done;) visit(numberAt(page) * PAGE_IDS + input.byte(), readText(input));
    });
    for (let number = run.firstNumber; number < run.nextNumber; number++) visit(number, run.idOf(number));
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

function isSame(a: ReadonlyMap<string, number>, b: ReadonlyMap<string, number>): boolean {
  return a.size === b.size && [...a].every(([term, frequency]) => b.get(term) === frequency);
}
