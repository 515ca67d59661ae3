import { inspect } from 'node:util';
import { VarveError, refuseSurplus } from '#kv';
import type { OpenCollection } from '../../catalog/open-collection.js';
import type { Variables } from '../../expression/expression.js';
import { type FilterNode, parseFilter } from '../../filter/parse.js';
import { BoundFilter } from '../../filter/where.js';
import type { Scope } from '../../session/scope.js';

/** A name alone is a filter, for the documents in which that field is true. Many ids look like one. */
const BARE_NAME = /^[^\s<>=]+$/;
/** A text that has one was meant as a filter, whatever else is wrong with it. */
const COMPARISON = /\s[<>=!]+\s/;
const warnedOf = new WeakSet<OpenCollection>();

/** Parses a filter, and points a caller who passed an id in its place to the method `byId`. */
export function parseFilterNotId(
  given: unknown,
  scope: Scope,
  name: string,
  byId: string,
  variables?: Variables,
): FilterNode {
  if (typeof given !== 'string') return parseFilter(given, variables);
  let filter: FilterNode;
  try {
    filter = parseFilter(given);
  } catch (error) {
    if (!(error instanceof VarveError) || error.position === undefined || COMPARISON.test(given)) throw error;
    const { code, message, position } = error;
    throw new VarveError(code, `${message} If the text is an id, use ${byId}.`, { position });
  }
  if (!BARE_NAME.test(given)) return filter;
  const { reader, collection } = scope.view(name);
  if (collection !== undefined && !warnedOf.has(collection) && collection.peek(reader, given) !== undefined) {
    warnedOf.add(collection);
    process.emitWarning(`${inspect(given)} is an id in '${name}', but was read as a filter. For an id, use ${byId}.`);
  }
  return filter;
}

/** `refuseSurplus` for a call that ends a query and takes no arguments, where a text filter would be lost too. */
export function refuseFilter(name: string, given: IArguments): void {
  if (given.length === 0) return;
  refuseSurplus(name, given, 0);
  if (given.length === 1 && (typeof given[0] === 'string' || given[0] instanceof BoundFilter)) {
    throw new VarveError('InvalidArgument', `${name} takes no arguments. Narrow the query before it.`);
  }
}
