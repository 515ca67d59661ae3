// Arrays taken as sets. MongoDB's manual leaves the order of a result open, and these keep that of its server.
import { identityOf } from '../../value/key-writer.js';
import type { Value } from '../../value/value.js';
import { asArray, isTrue } from '../checks.js';
import type { Collation, Operand, Operators } from '../expression.js';
import { listed, listedOrNull, listedUntilNull, unary } from '../forms.js';

type Members = Map<string, Value>;

/** Of equal elements, the first stands for all. */
function setOf(elements: Value[], { comparand }: Collation): Members {
  const members: Members = new Map();
  for (const element of elements) {
    const identity = identityOf(comparand(element));
    if (!members.has(identity)) members.set(identity, element);
  }
  return members;
}

function setsOf(values: Operand[], name: string, collation: Collation): Members[] {
  return values.map((value) => setOf(asArray(name, value), collation));
}

function membersWhere(set: Members, keeps: (identity: string) => boolean): Value[] {
  return [...set].filter(([identity]) => keeps(identity)).map(([, member]) => member);
}

function isSubset(part: Members, whole: Members): boolean {
  return [...part.keys()].every((identity) => whole.has(identity));
}

export const SETS: Operators = {
  $allElementsTrue: unary((value, name) => asArray(name, value).every(isTrue)),
  $anyElementTrue: unary((value, name) => asArray(name, value).some(isTrue)),
  $setUnion: listedUntilNull((values, name, collation) => {
    const elements = values.flatMap((value) => asArray(name, value));
    return [...setOf(elements, collation).values()].sort(collation.compare);
  }),
  $setIntersection: listedUntilNull((values, name, collation) => {
    const [first = new Map(), ...others] = setsOf(values, name, collation);
    return membersWhere(first, (identity) => others.every((set) => set.has(identity))).sort(collation.compare);
  }),
  $setDifference: listedOrNull(2, (values, name, collation) => {
    const [first, second] = setsOf(values, name, collation);
    return membersWhere(first, (identity) => !second.has(identity));
  }),
  $setIsSubset: listed(2, (values, name, collation) => {
    const [part, whole] = setsOf(values, name, collation);
    return isSubset(part, whole);
  }),
  $setEquals: listed([2, Infinity], (values, name, collation) => {
    const [first, ...others] = setsOf(values, name, collation);
    return others.every((set) => set.size === first.size && isSubset(set, first));
  }),
};
