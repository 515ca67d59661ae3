import { checkOptionNames } from '#kv';
import type { UpdateByIdOptions } from '../../types/index.js';
import { type CompiledUpdate, compileUpdate } from '../../update/compile.js';
import { expectedVersionOf } from '../../write/arguments.js';
import { variablesOf } from './variables.js';

export function parseUpdateById(
  update: unknown,
  options: UpdateByIdOptions | undefined,
): { change: CompiledUpdate; expectedVersion: number | undefined } {
  if (options === undefined) return { change: compileUpdate(update), expectedVersion: undefined };
  checkOptionNames(options, ['expectedVersion', 'arrayFilters', 'let']);
  const { expectedVersion, arrayFilters } = options;
  return {
    change: compileUpdate(update, { arrayFilters, variables: variablesOf(options) }),
    expectedVersion: expectedVersionOf({ expectedVersion }),
  };
}
