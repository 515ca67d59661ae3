import { checkOptionNames } from '#kv';
import { type StandardSchema, standardCheck } from '../../schema/standard-schema.js';
import type { Scope } from '../../session/scope.js';

export interface CollectionOptions<T> {
  /** A schema of zod, Valibot, ArkType or the like. It checks the writes made through this object, and is not stored. */
  schema?: StandardSchema<T>;
}

/** The scope in which a collection with these options makes its calls. */
export function scopeWith(scope: Scope, options: CollectionOptions<unknown> | undefined): Scope {
  if (options === undefined) return scope;
  checkOptionNames(options, ['schema']);
  if (options.schema === undefined) return scope;
  const check = standardCheck(options.schema);
  return {
    watchers: scope.watchers,
    handle: scope.handle,
    view: (name) => scope.view(name),
    pin: (name) => scope.pin(name),
    write: (action) => scope.write((session) => session.checking(check, action)),
  };
}
