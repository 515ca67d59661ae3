import type { Analyser } from '../analysis/analyser.js';
import { type Place, fieldOf } from '../analysis/places.js';
import type { Score } from '../postings/block.js';
import { PostingsCursor } from '../postings/cursor.js';
import { writePlaces } from '../postings/positions.js';
import { Postings, STRIDE, positionsOf } from '../postings/postings.js';
import { forEachListStartingWith } from '../postings/prefix.js';
import type { IndexView } from '../postings/view.js';
import type { Vocabulary } from '../postings/vocabulary.js';
import { NO_SCORE } from '../scoring/formulas.js';
import { Union } from '../scoring/union.js';
import { type Expansion, type Group, type Pattern, type Scope, findPlaces } from './pattern.js';

/** A commoner word's burstiness is that of its oldest documents, so that a search need not decode its whole list. */
const SAMPLED_POSTINGS = 1024;
/** No one document makes a word look burstier than this. */
const MAX_BURST = 16;

/** It is told how many documents have the pattern. */
export type Scorer = (documents: number) => Score;

export const UNSCORED: Scorer = () => NO_SCORE;

/** How the words of an expansion make one list. */
export interface Blend {
  /** With it, a document gets the best score of its words, and otherwise their sum. */
  readonly keepsBest: boolean;
  readonly exact: Scorer;
  /** If every word that starts with a prefix scores alike, this is how. */
  readonly completions: Score | undefined;
  word(word: string, edits: number): Scorer;
  /** What each score is multiplied by, given how many documents have any of the words, and the exact one. */
  scale(documents: number, exactDocuments: number): number;
}

const UNSCORED_BLEND: Blend = {
  keepsBest: true,
  exact: UNSCORED,
  completions: NO_SCORE,
  word: () => UNSCORED,
  scale: () => 0,
};

/** Opens a list of postings for any pattern. The caller closes it. */
export class Lists {
  readonly #view: IndexView;
  readonly #vocabulary: Vocabulary;
  readonly #analyser: Analyser;

  constructor(view: IndexView, vocabulary: Vocabulary, analyser: Analyser) {
    this.#view = view;
    this.#vocabulary = vocabulary;
    this.#analyser = analyser;
  }

  open(pattern: Pattern, scorer: Scorer, needsPlaces: boolean): PostingsCursor {
    if (pattern.kind === 'term') return this.#term(pattern.key, scorer, needsPlaces);
    return pattern.kind === 'expansion'
      ? this.blend(pattern, UNSCORED_BLEND, needsPlaces)
      : this.#derive(pattern, scorer);
  }

  blend({ exact, prefix, others, allWords }: Expansion, blend: Blend, needsPlaces: boolean): PostingsCursor {
    const view = this.#view;
    const positions = positionsOf(this.#analyser.version, { areWanted: needsPlaces });
    const union = new Union({ keepsBest: blend.keepsBest, keepsPositions: positions === 'kept' });
    const exactCursor = this.open(exact, blend.exact, needsPlaces);
    const exactDocuments = exactCursor.documents;
    union.add(exactCursor);
    const { completions } = blend;
    const isStreamed = prefix !== undefined && completions !== undefined;
    if (isStreamed)
      forEachListStartingWith(view, prefix, positions, (postings) => union.addList(postings, completions));
    for (const [word, edits] of isStreamed ? others : allWords()) {
      union.add(this.#term(word, blend.word(word, edits), needsPlaces));
    }
    return union.cursor(view.hasRemovals ? (number) => view.isRemoved(number) : undefined, (documents) =>
      blend.scale(documents, exactDocuments),
    );
  }

  /**
   * How often a document that has the pattern has it, on average. A word that carries a topic comes in bursts, and one
   * that does not is spread thinly: this is the after-effect in Amati and van Rijsbergen's divergence from randomness.
   */
  burstinessOf(pattern: Pattern): number {
    const cursor = this.open(pattern, UNSCORED, false);
    let documents = 0;
    let occurrences = 0;
    try {
      for (cursor.seek(0); cursor.first !== Infinity && documents < SAMPLED_POSTINGS; cursor.seek(cursor.last + 1)) {
        const { values, end } = cursor.postings();
        for (let i = 0; i < end && documents < SAMPLED_POSTINGS; i += STRIDE) {
          if (this.#view.isRemoved(values[i])) continue;
          documents++;
          occurrences += Math.min(this.#analyser.occurrencesIn(values[i + 1]), MAX_BURST);
        }
      }
    } finally {
      cursor.close();
    }
    return (occurrences + 1) / (documents + 1);
  }

  #term(term: string, scorer: Scorer, areWanted: boolean): PostingsCursor {
    const positions = positionsOf(this.#analyser.version, { areWanted });
    return this.#view.open(term, this.#vocabulary.headOf(term), positions, scorer);
  }

  /** Works out the list that the pattern would have if it were one term, so that it scores as one. It needs positions. */
  #derive(pattern: Group | Scope, scorer: Scorer): PostingsCursor {
    const leaves = new Map<string, PostingsCursor>();
    const postings = Postings.take('kept');
    let number = -1;
    const lookup = (part: Pattern): readonly Place[] | undefined => {
      const cursor = leaves.get(part.key);
      cursor?.seek(number);
      return cursor?.placesOf(number);
    };
    try {
      this.#openLeaves(pattern, leaves);
      while ((number = nextCandidate(pattern, leaves, number + 1)) !== Infinity) {
        const places = this.#view.isRemoved(number) ? [] : findPlaces(pattern, lookup);
        if (places.length === 0) continue;
        postings.push(number, this.#frequencyOf(places), lengthIn(leaves, number));
        writePlaces(postings.positionBytes, places);
      }
    } finally {
      for (const cursor of leaves.values()) cursor.close();
    }
    return new PostingsCursor(undefined, postings, postings.count, scorer(postings.count));
  }

  #openLeaves(pattern: Pattern, leaves: Map<string, PostingsCursor>): void {
    if (pattern.kind !== 'term' && pattern.kind !== 'expansion') {
      for (const part of pattern.parts) this.#openLeaves(part, leaves);
    } else if (!leaves.has(pattern.key)) {
      leaves.set(pattern.key, this.open(pattern, UNSCORED, true));
    }
  }

  /** Places that overlap are spellings of one occurrence. */
  #frequencyOf(places: readonly Place[]): number {
    let frequency = 0;
    let counted: Place | undefined;
    for (const place of places) {
      if (counted !== undefined && (place.from < counted.to || place.from === counted.from)) continue;
      frequency += this.#analyser.weightOf(fieldOf(place));
      counted = place;
    }
    return frequency;
  }
}

/** The first document from `target` on that has the terms of the pattern. It moves no cursor past that document's. */
function nextCandidate(pattern: Pattern, leaves: ReadonlyMap<string, PostingsCursor>, target: number): number {
  for (;;) {
    const bound = lowerBound(pattern, leaves, target);
    if (bound === target || bound === Infinity) return bound;
    target = bound;
  }
}

/** Every cursor is advanced to the same target, since two alternatives may share one. */
function lowerBound(pattern: Pattern, leaves: ReadonlyMap<string, PostingsCursor>, target: number): number {
  if (pattern.kind === 'term' || pattern.kind === 'expansion')
    return leaves.get(pattern.key)?.advance(target) ?? Infinity;
  let bound = pattern.kind === 'any' ? Infinity : target;
  for (const part of pattern.parts) {
    const own = lowerBound(part, leaves, target);
    bound = pattern.kind === 'any' ? Math.min(bound, own) : Math.max(bound, own);
  }
  return bound;
}

/** Every posting of a document holds its length. */
function lengthIn(leaves: ReadonlyMap<string, PostingsCursor>, number: number): number {
  let length = 0;
  for (const cursor of leaves.values()) {
    const at = cursor.find(number);
    if (at >= 0) length = cursor.postings().values[at + 2];
    if (length > 0) break;
  }
  return length;
}
