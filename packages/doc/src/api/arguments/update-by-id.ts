import { checkOptionNames } from '#kv';
import { variablesOfCall } from '../../expression/variables.js';
import type { UpdateByIdOptions } from '../../types/index.js';
import { type CompiledUpdate, compileUpdate } from '../../update/compile.js';
import { expectedVersionOf } from '../../write/arguments.js';

export function parseUpdateById(
  update: unknown,
  options: UpdateByIdOptions | undefined,
): { change: CompiledUpdate; expectedVersion: number | undefined } {
  if (options === undefined) return { change: compileUpdate(update), expectedVersion: undefined };
  checkOptionNames(options, ['expectedVersion', 'arrayFilters', 'let']);
  const { expectedVersion, arrayFilters } = options;
  const variables = options.let === undefined ? undefined : variablesOfCall(options.let);
  return {
    change: compileUpdate(update, { arrayFilters, variables }),
    expectedVersion: expectedVersionOf({ expectedVersion }),
  };
}
