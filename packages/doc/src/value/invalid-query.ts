import { VarveError } from '#kv';

export function invalidQuery(message: string): VarveError {
  return new VarveError('InvalidQuery', message);
}
