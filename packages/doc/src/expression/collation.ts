import { foldCase } from '../value/fold-case.js';
import { compare } from './checks.js';
import { type Collation, IGNORE_CASE, type Variables } from './expression.js';

const EXACT: Collation = { ignoresCase: false, comparand: (value) => value, compare };

const CASE_BLIND: Collation = {
  ignoresCase: true,
  comparand: foldCase,
  compare: (a, b) => compare(foldCase(a), foldCase(b)),
};

export function collationOf(variables: Variables): Collation {
  return variables.has(IGNORE_CASE) ? CASE_BLIND : EXACT;
}

/** The same variables, with which expressions compare strings by their case foldings. */
export function withIgnoredCase(variables: Variables): Variables {
  return new Map([...variables, [IGNORE_CASE, { value: true, isConstant: true }]]);
}
