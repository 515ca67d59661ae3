// Arrays taken as sets. MongoDB leaves the order of a result open; here it is that of first appearance.
import { identityOf } from '../../value/key-writer.js';
import type { Value } from '../../value/value.js';
import { asArray, isTrue } from '../checks.js';
import type { Operand, Operators } from '../expression.js';
import { ANY_NUMBER, listed, listedOrNull, unary } from '../forms.js';

type Members = Map<string, Value>;

function setsOf(values: Operand[], name: string): Members[] {
  return values.map((value) => new Map(asArray(name, value).map((element) => [identityOf(element), element])));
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
  $setUnion: listedOrNull(ANY_NUMBER, (values, name) => [
    ...new Map(setsOf(values, name).flatMap((set) => [...set])).values(),
  ]),
  $setIntersection: listedOrNull(ANY_NUMBER, (values, name) => {
    const [first = new Map(), ...others] = setsOf(values, name);
    return membersWhere(first, (identity) => others.every((set) => set.has(identity)));
  }),
  $setDifference: listedOrNull(2, (values, name) => {
    const [first, second] = setsOf(values, name);
    return membersWhere(first, (identity) => !second.has(identity));
  }),
  $setIsSubset: listed(2, (values, name) => {
    const [part, whole] = setsOf(values, name);
    return isSubset(part, whole);
  }),
  $setEquals: listed([2, Infinity], (values, name) => {
    const [first, ...others] = setsOf(values, name);
    return others.every((set) => set.size === first.size && isSubset(set, first));
  }),
};
