import { VarveError } from '#kv';

export function invalidSchema(problem: string, cause?: unknown): VarveError {
  return new VarveError('InvalidArgument', `The schema is invalid: ${problem}.`, { cause });
}
