// Finds out whether any document has what an index's keys do not show. That takes one reading of the collection, which
// is spread over the reads that would gain, and at most doubles each.
import type { Reader, Snapshot } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import { IndexedFields } from '../index/indexed-fields.js';
import type { NullSurvey, Oddity } from '../index/ordered/null-survey.js';
import type { OrderedIndex } from '../index/ordered/ordered-index.js';
import { isGuarded } from './guards.js';

/** The read that asks, and how it can help a survey along. */
export interface Sponsor {
  readonly reader: Reader;
  readonly collection: OpenCollection;
  readonly meter: NonNullable<NullSurvey['lastMissed']>;
  /** It must not be held up for long. */
  readonly mayPause: boolean;
  /** Whether it would otherwise read every document. */
  readsAll(): boolean;
}

/** A read that may pause surveys no more documents than this. */
const MAX_UNPAUSED_DOCUMENTS = 4096;

/** Whether its survey takes in every document, and its entries every value. */
export function isSurveyable({ filter, numericPaths }: OrderedIndex): boolean {
  return filter === undefined && numericPaths.length === 0;
}

/** True only if no document that the sponsor can see has the oddity in that field. */
export function isFreeOf(oddity: Oddity, index: OrderedIndex, fieldNumber: number, sponsor: Sponsor): boolean {
  // An oddity can come without a change of any key, so guarding keys would not notice it.
  if (isGuarded(sponsor.reader) || !hasSeenWritesSince(sponsor) || !isSurveyable(index)) return false;
  const survey = index.nullSurvey;
  const isMet = (): boolean => survey.hasMet(oddity, fieldNumber);
  if (!survey.isComplete && !isMet()) {
    const { documentsRead = 0, entriesRead = 0 } = survey.lastMissed ?? {};
    const worth = sponsor.readsAll() ? Infinity : documentsRead + entriesRead;
    survey.lastMissed = sponsor.meter;
    advance(sponsor, index, sponsor.mayPause ? Math.min(worth, MAX_UNPAUSED_DOCUMENTS) : worth, isMet);
  }
  return survey.isComplete && !isMet();
}

/** An old reader may open an index that has been dropped since, and whose survey has then missed the writes between. */
function hasSeenWritesSince({ reader, collection: { seesWritesAfter } }: Sponsor): boolean {
  const { sequence } = reader as Partial<Snapshot>;
  return sequence === undefined ? seesWritesAfter < Infinity : sequence >= seesWritesAfter;
}

/** Meets up to `limit` more documents, and stops once the question is settled. */
function advance({ reader, collection }: Sponsor, index: OrderedIndex, limit: number, isSettled: () => boolean): void {
  const survey = index.nullSurvey;
  const fields = new IndexedFields(collection.codec, [index]);
  const cursor = reader.cursor({ lower: survey.resumeKey ?? collection.prefix, upper: collection.end });
  try {
    for (let count = 0; cursor.next(); count++) {
      if (count >= limit || isSettled()) {
        survey.resumeKey = Buffer.from(cursor.keyBytes.subarray(0, cursor.keyLength));
        return;
      }
      survey.meet(fields.of(collection.idAt(cursor), cursor));
    }
    survey.isComplete = true;
  } finally {
    cursor.close();
  }
}
