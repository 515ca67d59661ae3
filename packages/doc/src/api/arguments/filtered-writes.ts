// The writes that take a filter, as a collection and a bulk write both offer them. Each checks its options at once, and
// reads its other arguments when it runs.

import { checkOptionNames } from '#kv';
import { variablesOfCall } from '../../expression/variables.js';
import type { FilterNode } from '../../filter/tree.js';
import { BY_ID, orderOf } from '../../plan/order.js';
import {
  type Observers,
  type Outcome,
  type Targets,
  deleteMatches,
  replaceMatch,
  updateMatches,
} from '../../session/by-filter.js';
import type { Session } from '../../session/session.js';
import type { UpdateOptions } from '../../types/index.js';
import { extended } from '../../value/extended.js';
import { invalidQuery } from '../../value/invalid-query.js';
import { expectedVersionOf } from '../../write/arguments.js';
import { parseFilterNotId } from './filter.js';
import { FILTER_OPTIONS, checkFlag, readFilterOptions } from './filter-options.js';
import { parseSort } from './sort.js';

export type FilteredWrite = (session: Session, name: string, observers?: Observers) => Outcome;

const FIRST: Targets = { limit: 1, order: BY_ID, expectedVersion: undefined, upsert: false };
const ALL: Targets = { ...FIRST, limit: Infinity };
const FIRST_OR_NEW: Targets = { ...FIRST, upsert: true };

const CHOICE_OPTIONS = ['sort', 'expectedVersion', ...FILTER_OPTIONS];
const REPLACE_OPTIONS = [...CHOICE_OPTIONS, 'upsert'];
const UPDATE_OPTIONS = [...REPLACE_OPTIONS, 'arrayFilters'];

export function updateOne(filter: unknown, update: unknown, options: object | undefined): FilteredWrite {
  return updating(filter, update, targetsOf(FIRST, options, UPDATE_OPTIONS), 'updateById');
}

export function updateMany(filter: unknown, update: unknown, options: object | undefined): FilteredWrite {
  return updating(filter, update, targetsOf(ALL, options, ['upsert', 'arrayFilters', ...FILTER_OPTIONS]), 'updateById');
}

export function upsert(filter: unknown, update: unknown, options: object | undefined): FilteredWrite {
  return updating(filter, update, targetsOf(FIRST_OR_NEW, options, [...CHOICE_OPTIONS, 'arrayFilters']), 'upsertById');
}

export function replaceOne(filter: unknown, document: unknown, options: object | undefined): FilteredWrite {
  const targets = targetsOf(FIRST, options, REPLACE_OPTIONS);
  return (session, name, observers) =>
    replaceMatch(
      session,
      name,
      requiredFilter(filter, session, name, 'replaceById', targets),
      document,
      observed(targets, observers),
    );
}

export function deleteOne(filter: unknown, options: object | undefined): FilteredWrite {
  return deleting(filter, targetsOf(FIRST, options, CHOICE_OPTIONS));
}

export function deleteMany(filter: unknown, options?: object): FilteredWrite {
  return deleting(filter, targetsOf(ALL, options, FILTER_OPTIONS));
}

function updating(filter: unknown, update: unknown, given: Targets, byId: string): FilteredWrite {
  // The filter and a pipeline see the same $$NOW.
  const needsVariables = Array.isArray(update) && given.variables === undefined;
  const targets = needsVariables ? { ...given, variables: variablesOfCall({}, given) } : given;
  return (session, name, observers) =>
    updateMatches(
      session,
      name,
      requiredFilter(filter, session, name, byId, targets),
      update,
      observed(targets, observers),
    );
}

function deleting(filter: unknown, targets: Targets): FilteredWrite {
  return (session, name, observers) =>
    deleteMatches(
      session,
      name,
      requiredFilter(filter, session, name, 'deleteById', targets),
      observed(targets, observers),
    );
}

/** Most calls have no observers, and are spared the copy. */
function observed(targets: Targets, observers: Observers | undefined): Targets {
  return observers === undefined ? targets : extended(targets, observers);
}

function targetsOf(defaults: Targets, options: object | undefined, known: readonly string[]): Targets {
  if (options === undefined) return defaults;
  checkOptionNames(options, known);
  const { sort, expectedVersion, arrayFilters, upsert = defaults.upsert } = options as UpdateOptions;
  const { ignoresCase, variables, hint } = readFilterOptions(options);
  const keys = parseSort(sort);
  return {
    limit: defaults.limit,
    order: orderOf(ignoresCase ? keys.map((key) => ({ ...key, ignoresCase })) : keys),
    ignoresCase,
    expectedVersion: expectedVersionOf({ expectedVersion }),
    upsert: checkFlag('upsert', upsert),
    arrayFilters,
    variables,
    hint,
  };
}

function requiredFilter(
  filter: unknown,
  session: Session,
  name: string,
  byId: string,
  { variables }: Targets,
): FilterNode {
  if (filter !== undefined) return parseFilterNotId(filter, session, name, byId, variables);
  throw invalidQuery('A write needs a filter. To mean every document, pass {}.');
}
