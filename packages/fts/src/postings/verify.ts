import { ByteWriter, type Bounds, type Cursor, type Job, type Reader, codeOf, messageOf } from '#kv';
import type { Analyser } from '../analysis/analyser.js';
import { TermCounter } from '../analysis/term-counter.js';
import type { Texts } from '../analysis/token.js';
import { encodeBlock, readBlock } from './block.js';
import { UNICODE_VERSION, decodeEntry } from './entry.js';
import { PAGE_IDS } from './id-pages.js';
import { BLOCKS, CHUNKS, ENTRIES, HEADS, ID_PAGES, type Keys, numberAt } from './keys.js';
import { writeOccurrences } from './positions.js';
import { Postings, STRIDE, positionsOf } from './postings.js';
import { Run } from './run.js';
import { type Progress, type RunExtent, type State, isMerged, readState } from './state.js';
import { groupOfText } from './term-group.js';
import { encodeHead, readHead } from './term-list.js';
import { inputOf, readText, readValue } from './values.js';

const MAX_PROBLEMS = 100;
const POSTINGS_PER_STEP = 256;
const BYTES_PER_STEP = 16 * 1024;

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
  /** The postings that the documents call for are weighed against those of the lists and the runs. */
  private readonly postings = new Balance();
  /** So are their positions, except for the documents in `unrepeatable`, which other Unicode tables analysed. */
  private readonly positions = new Balance();
  private readonly unrepeatable = new Set<number>();
  /** The ids of the documents are weighed against those of the pages and the runs. */
  private readonly ids = new Balance();
  /** The postings of removed documents are weighed against what the runs say that their terms lost. */
  private readonly removals = new Balance();
  /** The oldest comes first. */
  private readonly runs: Run[] = [];

  constructor(reader: Reader, keys: Keys) {
    this.reader = reader;
    this.keys = keys;
  }

  *check(documents: Iterable<readonly [string, Texts]>, analyser: Analyser): Job<string[]> {
    try {
      const state = readState(this.reader, this.keys);
      yield* this.checkDocuments(documents, analyser, state);
      yield* this.checkRuns(state);
      yield* this.checkLists();
      yield* this.checkIds(state);
      if (!this.postings.isEven) this.report('its postings differ from the terms of its documents');
      else if (!this.positions.isEven) this.report('its positions differ from where its documents have their words');
      if (!this.removals.isEven) this.report('its removed documents differ from what their terms lost');
      if (!this.ids.isEven) this.report('its ids differ from those of its documents');
    } catch (error) {
      if (!(error instanceof RangeError) && codeOf(error) !== 'Corruption') throw error;
      this.report(`a record is unreadable: ${messageOf(error)}`);
    }
    return this.problems;
  }

  private *checkDocuments(documents: Iterable<readonly [string, Texts]>, analyser: Analyser, state: State): Job {
    let indexed = 0;
    let totalLength = 0;
    for (const [id, texts] of documents) {
      yield;
      const counter = new TermCounter(analyser);
      const input = readValue(this.reader, this.keys.entry(id));
      if (input === undefined) {
        counter.count(texts);
        if (counter.termCount > 0) this.report(`the document '${id}' is missing`);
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
      if (unicodeVersion !== undefined && unicodeVersion !== UNICODE_VERSION && /\P{ASCII}/u.test(texts.join())) {
        this.unrepeatable.add(number);
        continue;
      }
      if (unicodeVersion !== undefined) counter.count(texts);
      if (unicodeVersion !== undefined && (counter.length !== length || !isSame(counter.toMap(), frequencies))) {
        this.report(`the document '${id}' is indexed under other terms than it has`);
        this.unrepeatable.add(number);
      } else if (this.keys.version > 1) {
        this.addPositions(number, counter);
      }
    }
    this.expect('documents', state.documents, indexed);
    this.expect('entries', state.documents, yield* this.countKeys(ENTRIES));
    this.expect('words', state.totalLength, totalLength);
  }

  private addPositions(number: number, { terms, termCount, table, occurrences }: TermCounter): void {
    const output = new ByteWriter();
    for (const term of terms.slice(0, termCount)) {
      output.length = 0;
      writeOccurrences(output, occurrences, term);
      this.positions.add(
        `${table.textOf(term)} ${number} ${output.region.bytes.toString('latin1', 0, output.length)}`,
        1,
      );
    }
  }

  private *checkRuns({ merging, run: open, nextNumber }: State): Job {
    const { reader, keys, runs } = this;
    const extents: RunExtent[] = merging === undefined ? [open] : [merging, open];
    for (const extent of extents) {
      const run = new Run(extent.firstNumber, keys.version);
      while (run.chunkCount < extent.nextChunk - extent.firstChunk)
        yield void run.load(reader, keys, extent, BYTES_PER_STEP);
      yield* run.indexing(BYTES_PER_STEP);
      runs.push(run);
    }
    const chunks = extents.reduce((sum, { firstChunk, nextChunk }) => sum + nextChunk - firstChunk, 0);
    this.expect('chunks', chunks, yield* this.countKeys(CHUNKS));
    for (const [i, extent] of extents.entries()) {
      this.expect('unmerged bytes', extent.sizeBytes, runs[i].sizeBytes);
      this.expect('unmerged removals', extent.removals, runs[i].removedIn.size);
      this.expect('document numbers', extent === open ? nextNumber : open.firstNumber, runs[i].nextNumber);
      yield* this.checkRun(runs[i], extent === merging ? merging : undefined);
    }
  }

  private *checkRun(run: Run, progress: Progress | undefined): Job {
    const gained = new Postings(positionsOf(run.version));
    for (const group of run.allGroups()) {
      for (let term = 0; term < group.table.size; term++) {
        if (progress !== undefined && isMerged(progress, group.byte, term)) continue;
        const text = group.table.textOf(term);
        const removed: number[] = [];
        group.collect(term, gained.clear(), removed);
        for (const number of removed) this.removals.add(`${text} ${number}`, 1);
        if (!(yield* this.visit(text, gained, run.firstNumber - 1)) || groupOfText(text, run.version) !== group.byte) {
          this.report(`the recent postings of ${JSON.stringify(text)} are out of order`);
        }
      }
    }
  }

  private *checkLists(): Job {
    const { reader, keys } = this;
    const tail = new Postings(positionsOf(keys.version));
    const postings = new Postings(positionsOf(keys.version));
    let blocks = 0;
    for (const head of entriesOf(reader, keys.section(HEADS))) {
      const term = keys.textAt(head);
      const name = JSON.stringify(term);
      const inBlocks = readHead(inputOf(head), tail.clear());
      let isSound = holds(head, encodeHead(inBlocks, tail)) && inBlocks + tail.count > 0;
      let count = 0;
      let previous = -1;
      if (inBlocks > 0) {
        for (const block of entriesOf(reader, keys.blocksOf(term))) {
          readBlock(inputOf(block), postings.clear());
          isSound = (yield* this.visit(term, postings, previous)) && isSound;
          previous = numberAt(block);
          isSound &&= postings.lastNumber <= previous && holds(block, encodeBlock(postings));
          count += postings.count;
          blocks++;
        }
      }
      isSound = (yield* this.visit(term, tail, previous)) && isSound;
      if (!isSound) this.report(`the postings of ${name} are out of order or wrongly summarized`);
      this.expect(`documents in the blocks of ${name}`, inBlocks, count);
    }
    this.expect('blocks', blocks, yield* this.countKeys(BLOCKS));
  }

  /** False unless the numbers rise from `previous`, and no positions are left over. */
  private *visit(term: string, postings: Postings, previous: number): Job<boolean> {
    const { values, end, positionBytes } = postings;
    const hasPositions = postings.positions === 'kept';
    let isRising = true;
    for (let i = 0; i < end; previous = values[i], i += STRIDE) {
      if (i % (POSTINGS_PER_STEP * STRIDE) === 0) yield;
      const number = values[i];
      isRising &&= number > previous;
      if (this.isRemoved(number)) {
        this.removals.add(`${term} ${number}`, -1);
        continue;
      }
      this.postings.add(`${term} ${number} ${values[i + 1]} ${values[i + 2]}`, -1);
      if (!hasPositions || this.unrepeatable.has(number)) continue;
      const [from, to] = [postings.positionStart(i), postings.positionStart(i + STRIDE)];
      this.positions.add(`${term} ${number} ${positionBytes.region.bytes.toString('latin1', from, to)}`, -1);
    }
    return isRising && (!hasPositions || postings.positionStart(end) === positionBytes.length);
  }

  private *checkIds({ merging }: State): Job {
    const visit = (number: number, id: string): void => {
      if (!this.isRemoved(number)) this.ids.add(`${number} ${id}`, -1);
    };
    for (const page of entriesOf(this.reader, this.keys.section(ID_PAGES))) {
      for (const input = inputOf(page); !input.done;) visit(numberAt(page) * PAGE_IDS + input.byte(), readText(input));
      yield;
    }
    for (const [i, run] of this.runs.entries()) {
      // The ids that a merge has reached are in the pages already.
      const pagedBelow = i > 0 || merging === undefined ? 0 : merging.phase > 0 ? Infinity : merging.done * PAGE_IDS;
      for (let number = Math.max(run.firstNumber, pagedBelow); number < run.nextNumber; number++) {
        visit(number, run.idOf(number));
        yield;
      }
    }
  }

  private isRemoved(number: number): boolean {
    return this.runs.some(({ removedIn }) => removedIn.has(number));
  }

  private *countKeys(section: number): Job<number> {
    let count = 0;
    for (const _ of entriesOf(this.reader, this.keys.section(section))) if (++count % POSTINGS_PER_STEP === 0) yield;
    return count;
  }

  private expect(what: string, recorded: number, found: number): void {
    if (recorded !== found) this.report(`it counts ${recorded} ${what}, but there are ${found}`);
  }

  private report(problem: string): void {
    if (this.problems.length < MAX_PROBLEMS) this.problems.push(problem);
  }
}

function* entriesOf(reader: Reader, bounds: Bounds): Generator<Cursor> {
  const cursor = reader.cursor(bounds);
  try {
    while (cursor.next()) yield cursor;
  } finally {
    cursor.close();
  }
}

function holds({ valueBytes, valueStart, valueEnd }: Cursor, value: ByteWriter): boolean {
  return value.written().equals(valueBytes.subarray(valueStart, valueEnd));
}

function isSame(a: ReadonlyMap<string, number>, b: ReadonlyMap<string, number>): boolean {
  return a.size === b.size && [...a].every(([term, frequency]) => b.get(term) === frequency);
}
