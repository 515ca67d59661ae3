// Lets an index tell whether a field exists, once it is known that no document has null there.
import type { Reader, Snapshot } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import { type Condition, type FilterNode, allOf, anyOf, condition, leavesOf, not } from '../filter/tree.js';
import { IndexedFields } from '../index/indexed-fields.js';
import type { NullSurvey } from '../index/ordered/null-survey.js';
import type { OrderedIndex } from '../index/ordered/ordered-index.js';
import { mayHoldArrays } from './access.js';
import { isGuarded } from './guards.js';

/** How a read that is being planned can help a survey along. */
export interface Sponsor {
  readonly meter: NonNullable<NullSurvey['lastMissed']>;
  /** It must not be held up for long. */
  readonly mayPause: boolean;
  /** Whether it would otherwise read every document. */
  readsAll(): boolean;
}

/** A read that may pause surveys no more documents than this. */
const MAX_UNPAUSED_DOCUMENTS = 4096;

/** Whether it has a condition that a key's null does not settle. */
export function asksPresence(node: FilterNode): boolean {
  if (node.kind === 'condition') return isAboutPresence(node);
  if (node.kind === 'not') return asksPresence(node.child);
  return 'children' in node && node.children.some(asksPresence);
}

/**
 * A filter with the same matches, which asks for null in place of presence wherever the two are the same. Finding that
 * out takes one reading of the collection. It is spread over the reads that would gain, and at most doubles each.
 */
export function presenceByKeys(
  reader: Reader,
  collection: OpenCollection,
  filter: FilterNode,
  sponsor: Sponsor,
): FilterNode {
  // A field that goes from missing to null changes no key, so guarding keys would not notice it.
  if (isGuarded(reader) || !hasSeenWritesSince(reader, collection)) return filter;
  const verdicts = new Map<string, boolean>();
  const rewritten = (node: FilterNode): FilterNode => {
    if (node.kind === 'not') return not(rewritten(node.child));
    if ('children' in node) return (node.kind === 'and' ? allOf : anyOf)(node.children.map(rewritten));
    if (node.kind !== 'condition' || !isAboutPresence(node)) return node;
    if (!verdicts.has(node.path)) verdicts.set(node.path, isNeverNull(reader, collection, node.path, sponsor));
    if (!verdicts.get(node.path)) return node;
    return node.test.operator === '$exists'
      ? not(condition(node, { operator: '$in', values: [null] }))
      : condition(node, { operator: '$in', values: [] });
  };
  return rewritten(filter);
}

/** An old reader may open an index that has been dropped since, and whose survey has then missed the writes between. */
function hasSeenWritesSince(reader: Reader, { seesWritesAfter }: OpenCollection): boolean {
  const { sequence } = reader as Partial<Snapshot>;
  return sequence === undefined ? seesWritesAfter < Infinity : sequence >= seesWritesAfter;
}

function isAboutPresence({ test }: Condition): boolean {
  return test.operator === '$exists' || (test.operator === '$type' && test.types.every((type) => type === 'null'));
}

function isNeverNull(reader: Reader, collection: OpenCollection, path: string, sponsor: Sponsor): boolean {
  const indexes = collection.orderedIndexes;
  // A partial index is matched against the filter as it was written.
  const mentionsPath = ({ filter }: OrderedIndex): boolean =>
    filter !== undefined && leavesOf(filter).some((leaf) => leaf.kind === 'condition' && leaf.path === path);
  const index = indexes.find((each) => each.fields.includes(path) && !each.filter && each.numericPaths.length === 0);
  if (index === undefined || indexes.some(mentionsPath)) return false;
  const survey = index.nullSurvey;
  const fieldNumber = index.fields.indexOf(path);
  if (mayHoldArrays(index, fieldNumber)) return false;
  if (!survey.isComplete && !survey.hasMetNull(fieldNumber)) {
    const { documentsRead = 0, entriesRead = 0 } = survey.lastMissed ?? {};
    const worth = sponsor.readsAll() ? Infinity : documentsRead + entriesRead;
    survey.lastMissed = sponsor.meter;
    advance(reader, collection, index, fieldNumber, sponsor.mayPause ? Math.min(worth, MAX_UNPAUSED_DOCUMENTS) : worth);
  }
  return survey.isComplete && !survey.hasMetNull(fieldNumber);
}

/** Meets up to `limit` more documents, and stops at one with null in the field. */
function advance(
  reader: Reader,
  collection: OpenCollection,
  index: OrderedIndex,
  fieldNumber: number,
  limit: number,
): void {
  const survey = index.nullSurvey;
  const fields = new IndexedFields(collection.codec, [index]);
  const cursor = reader.cursor({ lower: survey.resumeKey ?? collection.prefix, upper: collection.end });
  try {
    for (let count = 0; cursor.next(); count++) {
      if (count >= limit || survey.hasMetNull(fieldNumber)) {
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
