// Starting a walk where an earlier page ended.
import type { OrderedIndex } from '../index/ordered/ordered-index.js';
import { skipComponent } from '../value/key-reader.js';
import { DIGEST_BYTES, MAX_WHOLE_BYTES } from '../value/tags.js';
import { mayHoldArrays } from './access.js';
import { ID_DOMAIN, INDEX_DOMAIN, NULL_KEY } from './domains.js';
import { HIGHEST, type Intervals, intersect, span } from './intervals.js';
import type { Leg } from './leg.js';
import type { Order, Position } from './order.js';
import { componentIn } from './mirror.js';

/** The keys that start with `stem`, and whether the rows past a position can still be among them. */
interface Edge {
  readonly stem: string;
  readonly isInclusive: boolean;
}

/** An empty array sorts below every value that a key can hold. */
const BELOW_NULL = '\0';
/** Cut values that start alike lie in the order of their digests, so a page starts before them all. */
const PAST_DIGESTS = HIGHEST.repeat(DIGEST_BYTES);

/** Leaves out keys that come before `position`. A few may stay, so the rows must still be compared with it. */
export function resumed(leg: Leg, order: Order, position: Position): Leg {
  const { access, isReverse } = leg;
  if (!leg.isComplete && leg.sortedKeys === 0) return leg;
  const runs: Intervals[] = [];
  for (const run of leg.runs) {
    if (run.length === 0) continue;
    const { stem, isInclusive } = access.index
      ? edgeOf(access.index, leg, componentsOf(run[0].lower, leg.runFields), order, position)
      : { stem: ID_DOMAIN.prefix(position.id), isInclusive: true };
    const edge = isInclusive === isReverse ? stem + HIGHEST : stem;
    const rest = intersect(run, [isReverse ? span('', edge) : span(edge, HIGHEST)]);
    if (rest.length > 0) runs.push(rest);
  }
  return { ...leg, access: { ...access, intervals: runs.flat() }, runs: runs.length > 0 ? runs : [[]] };
}

/** `components` are the fields that a run's keys have in common. The position's own values are added to them. */
function edgeOf(index: OrderedIndex, leg: Leg, components: string[], { keys }: Order, position: Position): Edge {
  for (let i = 0; i < leg.sortedKeys; i++) {
    const value = position.values[i];
    const fieldNumber = index.fields.indexOf(keys[i].path);
    if (mayHoldArrays(index, fieldNumber)) {
      const start = INDEX_DOMAIN.point(value ?? null)!.lower.slice(0, MAX_WHOLE_BYTES);
      return { stem: components.join('') + start + (leg.isReverse ? PAST_DIGESTS : ''), isInclusive: true };
    }
    const bytes = componentIn(index, fieldNumber, value === undefined ? BELOW_NULL : INDEX_DOMAIN.point(value)!.lower);
    const known = components.at(fieldNumber);
    if (known === undefined) components.push(bytes);
    if (known === undefined || known === bytes) continue;
    return {
      stem: components.join(''),
      isInclusive: keys[i].sign === index.signOf(fieldNumber) ? known > bytes : known < bytes,
    };
  }
  const isClaim = index.unique && components.every((bytes, i) => bytes !== componentIn(index, i, NULL_KEY));
  const idDomain = components.length === index.fields.length ? ID_DOMAIN : INDEX_DOMAIN;
  const id = leg.isComplete && !(isClaim && idDomain === ID_DOMAIN) ? idDomain.point(position.id)!.lower : '';
  return { stem: components.join('') + componentIn(index, components.length, id), isInclusive: true };
}

function componentsOf(key: string, count: number): string[] {
  if (count === 0) return [];
  const bytes = Buffer.from(key, 'latin1');
  const components: string[] = [];
  for (let start = 0; components.length < count;) {
    const end = skipComponent(bytes, start);
    components.push(key.slice(start, end));
    start = end;
  }
  return components;
}
