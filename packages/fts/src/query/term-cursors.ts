import type { PostingsCursor } from '../postings/cursor.js';
import { Union } from '../scoring/union.js';
import type { Condition } from './conditions.js';

/** More terms than this that play one part in a query, as a pattern's words do, share one cursor. */
const MAX_SEPARATE_TERMS = 16;

type Open = (term: string, factor: number) => PostingsCursor;

/** The cursors of a query's terms. Close it, also after a throw. */
export class TermCursors {
  /** Those that add to a score, in the order of the query. */
  readonly scored: PostingsCursor[] = [];
  /** Those that only exclude. */
  readonly others: PostingsCursor[] = [];
  readonly byTerm: Map<string, PostingsCursor> = new Map();

  open(conditions: readonly Condition[], open: Open): void {
    const factors = new Map<string, number>();
    for (const { presence, terms } of conditions) {
      for (const [term, factor] of terms) {
        factors.set(term, Math.max(factors.get(term) ?? 0, presence === 'excluded' ? 0 : factor));
      }
    }
    const sharing = factors.size > MAX_SEPARATE_TERMS ? sharingTerms(conditions) : undefined;
    for (const [term, factor] of factors) {
      if (this.byTerm.has(term)) continue;
      const alike = sharing?.get(term);
      const cursor = alike ? unionOf(alike, factors, open) : open(term, factor);
      (factor > 0 ? this.scored : this.others).push(cursor);
      for (const other of alike ?? [term]) this.byTerm.set(other, cursor);
    }
  }

  close(): void {
    for (const cursor of this.scored) cursor.close();
    for (const cursor of this.others) cursor.close();
  }
}

/** For each term that shares a cursor, all that share it: they are in the same conditions, and in no phrase. */
function sharingTerms(conditions: readonly Condition[]): Map<string, string[]> {
  const parts = new Map<string, string>();
  conditions.forEach(({ terms, phrase }, i) => {
    for (const term of terms.keys()) parts.set(term, `${parts.get(term) ?? ''}${i}${phrase ? `\0${term}\0` : ' '}`);
  });
  const byPart = new Map<string, string[]>();
  for (const [term, part] of parts) if (byPart.get(part)?.push(term) === undefined) byPart.set(part, [term]);
  const sharing = new Map<string, string[]>();
  for (const terms of byPart.values()) {
    if (terms.length > MAX_SEPARATE_TERMS) for (const term of terms) sharing.set(term, terms);
  }
  return sharing;
}

function unionOf(terms: readonly string[], factors: ReadonlyMap<string, number>, open: Open): PostingsCursor {
  const union = new Union();
  for (const term of terms) {
    const cursor = open(term, factors.get(term)!);
    try {
      union.add(cursor);
    } finally {
      cursor.close();
    }
  }
  return union.cursor();
}
