import { inspect } from 'node:util';
import { VarveError } from '#kv';
import { invalidQuery } from '../value/invalid-query.js';
import { isPlainObject } from '../value/value.js';
import { withIgnoredCase } from './collation.js';
import { compileExpression } from './compile.js';
import type { Input, Variables } from './expression.js';
import { declareVariables } from './forms.js';

function refuseField(): never {
  throw invalidQuery("The option let cannot read a document's fields. For text that starts with $, use $literal.");
}

const NO_DOCUMENT: Input<undefined> = { field: refuseField, whole: refuseField };

/** The variables of one call: `$$NOW`, and those that its option `let` names. */
export function variablesOfCall(given: unknown = {}, { ignoresCase = false } = {}): Variables {
  if (!isPlainObject(given)) {
    throw new VarveError('InvalidArgument', `let takes an object of variables, not ${inspect(given, { depth: 0 })}.`);
  }
  const now: Variables = new Map([['NOW', { value: new Date(), isConstant: true, isRead: false }]]);
  const variables = new Map(ignoresCase ? withIgnoredCase(now) : now);
  for (const name of declareVariables('let', Object.keys(given)).keys()) {
    variables.set(name, { value: compileExpression(given[name], NO_DOCUMENT, variables)(undefined), isConstant: true });
  }
  return variables;
}
