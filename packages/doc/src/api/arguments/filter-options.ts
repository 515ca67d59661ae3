import { inspect } from 'node:util';
import { VarveError } from '#kv';
import type { Variables } from '../../expression/expression.js';
import { variablesOfCall } from '../../expression/variables.js';
import type { Hint } from '../../plan/request.js';
import type { FilterOptions } from '../../types/index.js';
import { parseHint } from './hint.js';

/** Every call that has a filter and options takes these. */
export const FILTER_OPTIONS = ['let', 'ignoreCase', 'hint'];

interface FilterSettings {
  readonly ignoresCase: boolean;
  /** Undefined without the option `let`, so that such a call is spared loading expressions. */
  readonly variables: Variables | undefined;
  readonly hint: Hint | undefined;
}

export function readFilterOptions({ let: given, ignoreCase = false, hint }: FilterOptions): FilterSettings {
  const ignoresCase = checkFlag('ignoreCase', ignoreCase);
  return {
    ignoresCase,
    variables: given === undefined ? undefined : variablesOfCall(given, { ignoresCase }),
    hint: hint === undefined ? undefined : parseHint(hint),
  };
}

export function checkFlag(name: string, value: unknown): boolean {
  if (typeof value === 'boolean') return value;
  throw new VarveError('InvalidArgument', `${name} takes true or false, not ${inspect(value)}.`);
}
