/**
 * `{ ...base, ...more }`, for where `more` has names that `base` may lack. V8 gives each result of such a spread a
 * class of its own, which takes a microsecond and slows every function that reads it.
 */
export function extended<Base extends object, More extends object>(base: Base, more: More): Base & More {
  return Object.assign({}, base, more);
}
