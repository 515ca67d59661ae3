import { unfoldings } from '../value/fold-case.js';

/** The ways to write the start of a text. */
export interface Spellings {
  readonly texts: readonly string[];
  /** They spell all of it. */
  readonly isWhole: boolean;
}

/** Each letter doubles the spellings, or more, and each spelling costs a seek. */
const MAX_SPELLINGS = 36;
/** No key is cut within this many characters. */
const MAX_LENGTH = 64;

/** Every string whose case folding is `folded`, or starts with it, starts with one of these. */
export function spellingsOf(folded: string, maxCount: number = MAX_SPELLINGS): Spellings {
  let texts = [''];
  let length = 0;
  for (const character of folded) {
    const cases = unfoldings(character);
    if (++length > MAX_LENGTH || texts.length * cases.length > maxCount) return { texts, isWhole: false };
    const longer: string[] = [];
    for (const start of texts) for (const letter of cases) longer.push(start + letter);
    texts = longer;
  }
  return { texts, isWhole: true };
}
