import type { Variables } from '../../expression/expression.js';
import { variablesOfCall } from '../../expression/variables.js';
import type { LetOption } from '../../types/options.js';

/** Reads the option `let`. A call without it is spared loading expressions. */
export function variablesOf(options: LetOption | undefined): Variables | undefined {
  return options?.let === undefined ? undefined : variablesOfCall(options.let);
}
